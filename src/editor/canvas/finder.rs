//! The search box that adds nodes.

use egui::*;
use graph_compiler::node::Role;
use graph_compiler::{PatchNode, PortRef, PortType, Side};

use super::view::{SNAP_STEP, View};
use crate::editor::draw_context::DrawContext;
use crate::editor::intent::Intent;
use crate::editor::scene::{NODE_WIDTH, TITLE_HEIGHT};
use crate::editor::theme::{self, paint_text};
use crate::editor::widgets::named;
use crate::editor::widgets::text::without_backticks;
use crate::instrument::document::fit::partners;
use crate::instrument::document::{entry_of, is_boundary};

const WIDTH: f32 = 400.0;
const LIST_HEIGHT: f32 = 304.0;
const ENTRY_HEIGHT: f32 = 38.0;
const SOUNITS: &str = "Sounits";

#[derive(Default)]
pub struct Finder {
    on_screen: Pos2,
    in_patch: Pos2,
    query: String,
    family: Option<&'static str>,
    chosen: usize,
    loose_end: Option<(Side, PortRef, PortType)>,
    cable: Option<usize>,
    is_new: bool,
}

struct Entry<'a> {
    title: &'a str,
    family: &'static str,
    help: &'a str,
    node: PatchNode,
}

impl Finder {
    pub fn new(on_screen: Pos2, view: View) -> Self {
        Self { on_screen, in_patch: view.to_patch(on_screen), is_new: true, ..Self::default() }
    }

    /// Offers only what fits a port, and patches the new node to it.
    pub fn for_port(self, side: Side, port: PortRef, port_type: PortType) -> Self {
        let shift = vec2(if side == Side::Input { NODE_WIDTH } else { 0.0 }, TITLE_HEIGHT + 14.0);
        Self { in_patch: self.in_patch - shift, loose_end: Some((side, port, port_type)), ..self }
    }

    /// Offers only what fits into a cable, and inserts the new node.
    pub fn for_cable(self, cable: usize) -> Self {
        let shift = vec2(NODE_WIDTH / 2.0, TITLE_HEIGHT + 14.0);
        Self { in_patch: self.in_patch - shift, cable: Some(cable), ..self }
    }

    /// Returns `None` once the finder has closed.
    pub fn show(mut self, context: &Context, cx: &mut DrawContext) -> Option<Self> {
        let mut picked = None;
        let area = Area::new(Id::new("finder")).order(Order::Foreground).fixed_pos(self.on_screen).show(
            context,
            |ui| {
                Frame::popup(ui.style()).inner_margin(8.0).show(ui, |ui| picked = self.contents(ui, cx));
            },
        );
        if let Some(mut node) = picked {
            node.at = Some(((self.in_patch / SNAP_STEP).round() * SNAP_STEP).into());
            let patched_to = self.loose_end.map(|(side, port, _)| (side, port));
            cx.intents.push(Intent::Add { node: Box::new(node), patched_to, into_cable: self.cable });
        } else if !context.input(|input| {
            let is_outside = input.pointer.interact_pos().is_some_and(|at| !area.response.rect.contains(at));
            input.key_pressed(Key::Escape) || (input.pointer.any_pressed() && is_outside && !self.is_new)
        }) {
            return Some(Self { is_new: false, ..self });
        }
        context.memory_mut(Memory::stop_text_input);
        None
    }

    fn contents(&mut self, ui: &mut Ui, cx: &DrawContext) -> Option<PatchNode> {
        ui.set_width(WIDTH);
        let [up, down, enter] = [Key::ArrowUp, Key::ArrowDown, Key::Enter]
            .map(|key| ui.input_mut(|input| input.consume_key(Modifiers::NONE, key)));
        let hint = match (&self.loose_end, self.cable) {
            (Some((Side::Output, port, _)), _) => format!("Find a node that takes {port}"),
            (Some((Side::Input, port, _)), _) => format!("Find a node to feed {port}"),
            (None, Some(_)) => "Find a node to insert".into(),
            (None, None) => "Find a node".into(),
        };
        let field = named(
            ui.add(TextEdit::singleline(&mut self.query).hint_text(hint).desired_width(f32::INFINITY)),
            || "find a node".into(),
        );
        field.request_focus();
        let mut is_refined = field.changed() || self.is_new;
        // The Space that opened the finder also arrives as text.
        self.query = self.query.trim_start().into();

        let mut entries = self.fitting_entries(cx);
        ui.horizontal_wrapped(|ui| {
            let mut families: Vec<_> = Vec::new();
            entries.iter().for_each(|entry| {
                families.extend(Some(entry.family).filter(|family| !families.contains(family)))
            });
            for family in std::iter::once(None).chain(families.into_iter().map(Some)) {
                let label = RichText::new(family.unwrap_or("All")).small();
                is_refined |= ui.selectable_value(&mut self.family, family, label).changed();
            }
        });
        entries.retain(|entry| {
            self.family.is_none_or(|family| family == entry.family) && distance(&self.query, entry).is_some()
        });
        entries.sort_by_cached_key(|entry| distance(&self.query, entry));
        self.chosen = if is_refined {
            0
        } else {
            (self.chosen + usize::from(down))
                .saturating_sub(usize::from(up))
                .min(entries.len().saturating_sub(1))
        };

        let mut picked = enter.then_some(self.chosen);
        let height = LIST_HEIGHT.min(ui.ctx().screen_rect().height() - 110.0);
        ScrollArea::vertical()
            .max_height(height)
            .min_scrolled_height(height)
            .auto_shrink(false)
            .animated(false)
            .show(ui, |ui| {
                ui.spacing_mut().item_spacing.y = 0.0;
                for (index, entry) in entries.iter().enumerate() {
                    let response = show_entry(ui, entry, index == self.chosen);
                    if index == self.chosen && (up || down || is_refined) {
                        response.scroll_to_me(None);
                    }
                    picked = picked.or(response.clicked().then_some(index));
                }
                if entries.is_empty() {
                    ui.weak("Nothing matches.");
                }
            });
        entries.into_iter().nth(picked?).map(|entry| entry.node)
    }

    /// The entries that fit the loose end or the cable, best first.
    fn fitting_entries<'a>(&self, cx: &DrawContext<'a>) -> Vec<Entry<'a>> {
        let scope = cx.scope;
        let kinds = scope.registry.kinds().iter().map(|kind| Entry {
            title: kind.name,
            family: kind.family,
            help: kind.help,
            node: PatchNode::new(kind.name),
        });
        let entries = scope.file.sounits.iter().map(|(name, patch)| (name.as_str(), patch));
        let own = entries.filter(|(name, _)| Some(*name) != scope.entry);
        let sounits = own.chain(scope.registry.patches()).map(|(title, patch)| {
            let mut node = PatchNode::new("Sounit");
            node.set.insert("patch".into(), title.into());
            Entry {
                title,
                family: SOUNITS,
                help: if patch.description.is_empty() {
                    "A sounit of this file."
                } else {
                    &patch.description
                },
                node,
            }
        });

        let mut ends: Vec<_> = self.loose_end.iter().map(|&(side, _, port_type)| (side, port_type)).collect();
        if let Some(cable) = self.cable.and_then(|cable| scope.patch.cables.get(cable)) {
            let both = [(Side::Output, &cable.from), (Side::Input, &cable.to)];
            ends.extend(
                both.into_iter().filter_map(|(side, port)| Some((side, scope.port_type(side, port)?))),
            );
        }
        let ranked = kinds.chain(sounits).filter_map(|mut entry| {
            let role = entry.node.role();
            if role == Role::Inlet && ends.iter().any(|&(side, _)| side == Side::Output) {
                // An Inlet's input is only its default, so it is not offered for a cable.
                return None;
            } else if let Some((_, _, port_type)) =
                self.loose_end.as_ref().filter(|_| is_boundary(&entry.node))
            {
                entry.node.set.insert("type".into(), port_type.to_string().as_str().into());
            }
            let ports = scope.registry.ports(scope.file, &entry.node);
            let mismatch = |&(side, own): &(Side, PortType)| {
                let best = *partners(&ports, side, own)
                    .first()
                    .filter(|port| self.cable.is_none() || !port.knob.folded)?;
                Some(usize::from(best.port_type != own) + 2 * usize::from(best.knob.folded))
            };
            // Among entries that fit equally well, an Inlet, an Outlet and an empty Sounit come last.
            let comes_last =
                is_boundary(&entry.node) || (role == Role::Sounit && entry_of(&entry.node).is_none());
            Some(((ends.iter().map(mismatch).sum::<Option<usize>>()?, comes_last), entry))
        });
        let mut ranked: Vec<_> = ranked.collect();
        ranked.sort_by_key(|&(mismatch, _)| mismatch);
        ranked.into_iter().map(|(_, entry)| entry).collect()
    }
}

/// How far an entry is from what was typed, if it matches at all. Letters may be skipped, which costs less
/// at the start of a word; failing that, the help is searched, and then a typo is allowed for.
fn distance(query: &str, entry: &Entry) -> Option<usize> {
    let (query, title) = (query.trim().to_lowercase(), entry.title);
    let joined = query.replace([' ', '_'], "");
    let mut letters = title.chars();
    let cost_of = |wanted: char| {
        let (skipped, found) =
            letters.by_ref().enumerate().find(|(_, letter)| letter.to_lowercase().eq([wanted]))?;
        Some(if skipped == 0 {
            0
        } else if found.is_uppercase() {
            1
        } else {
            4
        })
    };
    let scattered = joined.chars().map(cost_of).sum::<Option<usize>>().filter(|&cost| cost <= 9);
    let whole = title
        .to_lowercase()
        .find(&joined)
        .map(|at| if title.len() == joined.len() { 0 } else { 1 + usize::from(at > 0) });
    let described = || {
        query.split_whitespace().all(|word| {
            entry.help.to_lowercase().contains(word) || entry.family.to_lowercase().starts_with(word)
        })
    };
    (whole.or(scattered.map(|cost| 2 + cost)))
        .or_else(|| {
            described().then(|| {
                5 - usize::from(
                    entry.help.to_lowercase().split(' ').take(2).any(|word| word.starts_with(&query)),
                )
            })
        })
        .or_else(|| graph_compiler::closest_name(&joined, [title]).map(|_| 20))
}

fn show_entry(ui: &mut Ui, entry: &Entry, is_chosen: bool) -> Response {
    let (rect, response) = ui.allocate_exact_size(vec2(ui.available_width(), ENTRY_HEIGHT), Sense::click());
    let painter = ui.painter();
    if is_chosen || response.hovered() {
        painter.rect_filled(rect, 4.0, if is_chosen { theme::FIELD_FILL } else { theme::NODE_BODY });
    }
    let (stripe, text) = (rect.shrink(5.0).with_max_x(rect.left() + 9.0), rect.shrink2(vec2(15.0, 3.0)));
    painter.rect_filled(stripe, 2.0, theme::family_colour(Some(entry.family)));
    paint_text(painter, text.left_top(), Align2::LEFT_TOP, entry.title, 14.0, theme::TEXT);
    paint_text(painter, text.right_top(), Align2::RIGHT_TOP, entry.family, 11.0, theme::DIM_TEXT);
    let mut help = text::LayoutJob::simple_singleline(
        without_backticks(entry.help),
        FontId::proportional(11.5),
        Color32::from_gray(0xbc),
    );
    help.wrap = text::TextWrapping::truncate_at_width(text.width());
    painter.galley(text.left_top() + vec2(0.0, 17.0), painter.layout_job(help), theme::TEXT);
    named(response, || format!("add {}", entry.title)).on_hover_text(without_backticks(entry.help))
}
