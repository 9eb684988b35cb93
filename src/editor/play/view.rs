//! Draws the heading, the cards of controls and the displays.

use egui::*;
use graph_compiler::node::Feed;
use graph_compiler::{PanelEntry, Severity};

use super::cells::{self, label_of};
use super::items::{Item, Items, with_shown};
use super::presets::{BAR_WIDTH, Presets};
use super::{layout, properties};
use crate::editor::command::Command;
use crate::editor::draw_context::DrawContext;
use crate::editor::inspector::how_to_play;
use crate::editor::scene::picture_size;
use crate::editor::theme::{colours, dim, font, paint_within};
use crate::editor::tokens::{size, text};
use crate::editor::widgets::text::{Change, drafted_text, focus_and_select, without_backticks};
use crate::editor::widgets::{dial, named, named_area};
use crate::instrument::document::{Edit, PanelEdit};

const MARGIN: f32 = 12.0;
/// With less height than this, the description has one line.
const LOW_WINDOW: f32 = 480.0;

#[derive(Default)]
pub struct PlayView {
    pub presets: Presets,
    /// While the panel is edited, its entries are picked and moved, and not played.
    pub is_editing: bool,
    selected: Option<usize>,
    wants_rename: bool,
}

impl PlayView {
    pub fn show(&mut self, ui: &mut Ui, cx: &mut DrawContext, title: &str) {
        let entries = cx.scope.patch.panel_entries();
        let bar = SidePanel::right("panel editor").resizable(false).exact_width(size::INSPECTOR_WIDTH);
        if self.is_editing {
            bar.show_inside(ui, |ui| {
                ScrollArea::vertical().auto_shrink(false).drag_to_scroll(false).show(ui, |ui| {
                    ui.add_space(6.0);
                    properties::show(ui, cx, &entries, &mut self.selected);
                });
                if std::mem::take(&mut self.wants_rename) {
                    focus_and_select(ui, properties::name_field());
                }
            });
        }
        let frame = Frame::none().fill(colours().canvas).inner_margin(vec2(MARGIN, size::SPACING));
        CentralPanel::default().frame(frame).show_inside(ui, |ui| {
            // The usual fill of a button is lost on this ground.
            let idle = &mut ui.visuals_mut().widgets.inactive;
            (idle.bg_fill, idle.weak_bg_fill) = (colours().button, colours().button);
            self.heading(ui, cx, title);
            let height = ui.available_height();
            ScrollArea::vertical().auto_shrink(false).drag_to_scroll(false).show(ui, |ui| {
                self.body(
                    ui,
                    cx,
                    &entries,
                    ui.available_rect_before_wrap().with_max_y(ui.cursor().top() + height - 1.0),
                );
            });
        });
    }

    fn heading(&mut self, ui: &mut Ui, cx: &mut DrawContext, title: &str) {
        let (patch, is_low) = (cx.scope.patch, ui.available_height() < LOW_WINDOW);
        let is_narrow = ui.available_width() < BAR_WIDTH + 180.0;
        let mut bar = |ui: &mut Ui, cx: &mut DrawContext| {
            self.presets.show_bar(ui, cx);
            let edit = named(ui.add(Button::new("Edit").selected(self.is_editing)), || {
                Command::EditPanel.label().into()
            });
            if edit.on_hover_text(Command::EditPanel.hint(ui.ctx())).clicked() {
                cx.command(Command::EditPanel);
            }
        };
        ui.horizontal(|ui| {
            let size =
                vec2(ui.available_width() - if is_narrow { 0.0 } else { BAR_WIDTH + size::SPACING }, 30.0);
            let (rect, banner) = ui.allocate_exact_size(size, Sense::hover());
            let title = if patch.name.is_empty() { title } else { &patch.name };
            paint_within(ui.painter(), rect, Align2::LEFT_CENTER, title, text::BANNER, colours().text);
            banner.widget_info(|| WidgetInfo::labeled(WidgetType::Label, true, title));
            if !is_narrow {
                bar(ui, cx);
            }
        });
        if is_narrow {
            ui.horizontal_wrapped(|ui| bar(ui, cx));
        }
        let hint = if cx.scope.uses(Feed::Notes) { how_to_play(ui.ctx(), cx.scope) } else { String::new() };
        let about = format!("{} {hint}", without_backticks(&patch.description));
        let mut lines = egui::text::LayoutJob::simple(
            about.trim().into(),
            font(text::BODY),
            colours().dim_text,
            ui.available_width(),
        );
        lines.wrap.max_rows = if is_low { 1 } else { 3 };
        // A label shows the whole of a text that is cut short when the pointer rests on it.
        ui.label(ui.fonts(|fonts| fonts.layout_job(lines)));
        if let Some(problem) = cx.problems.first().filter(|problem| problem.severity == Severity::Error) {
            ui.colored_label(
                colours().error,
                format!("Edits are unheard until this is mended: {}", problem.text),
            );
        }
        self.presets.show_morph(ui, cx);
        ui.add_space(2.0);
    }

    fn body(&mut self, ui: &mut Ui, cx: &mut DrawContext, entries: &[PanelEntry], room: Rect) {
        if entries.is_empty() {
            ui.add_space(room.height() / 3.0);
            ui.vertical_centered(|ui| {
                ui.label(dim("This patch has no panel yet. On the canvas, right-click any value or picture, and choose Add to the panel."));
                if ui.button("Go to the canvas").clicked() {
                    cx.command(Command::Flip);
                }
            });
            return;
        }
        let mut items = Items::new(cx.scope, entries);
        let is_detailed = |&index: &usize| {
            let picture = with_shown(cx.scope, entries[index].node(), |_, _, kind| kind.picture).flatten();
            picture.is_some_and(|picture| picture_size(picture).x > size::NODE_WIDTH)
        };
        let displays = (items.large.len(), if items.large.iter().any(is_detailed) { 0.5 } else { 0.3 });
        let mut layout = layout::arrange(room, &items.widths(), displays);
        if !self.is_editing && layout.cards.last().is_some_and(|card| card.rect.bottom() > room.bottom()) {
            items.keep_only_controls();
            layout = layout::arrange(room, &items.widths(), displays);
        }
        let whole = room.with_max_y(room.top() + layout.height);
        if ui.allocate_rect(whole, Sense { focusable: false, ..Sense::click() }).clicked() {
            self.selected = None;
        }
        let (zoom, mut places) = (layout.zoom, Vec::new());
        let accents = [colours().signal, colours().trigger, colours().spectrum, colours().control];
        for (((name, items), card), accent) in
            items.groups.iter().zip(&layout.cards).zip(accents.into_iter().cycle())
        {
            ui.painter().rect_filled(card.rect, size::CARD_ROUNDING, colours().panel);
            self.group_title(ui, cx, (card.title, accent), name);
            for (item, &cell) in items.iter().zip(&card.cells) {
                match *item {
                    Item::Control(index, ref control) => {
                        let usual = self.presets.usual_value(cx.scope.patch, control);
                        cells::control(ui, cx, (cell, zoom, accent), (control, usual), |ui, cx| {
                            self.menu(ui, cx, index)
                        });
                        places.push((index, cell));
                    }
                    Item::Pad(ref name, ref axes) => cells::xy_pad(ui, cx, (cell, zoom, accent), name, axes),
                    Item::Display(index) | Item::Broken(index) => {
                        dial::paint_label(ui.painter(), cell, &label_of(&entries[index]), zoom);
                        let picture = cell
                            .with_min_y(dial::label_rect(cell, zoom).bottom())
                            .shrink2(vec2(size::PADDING, 2.0));
                        self.display(ui, cx, (index, &entries[index]), cell, picture);
                        if matches!(item, Item::Broken(_)) {
                            paint_within(
                                ui.painter(),
                                picture,
                                Align2::CENTER_CENTER,
                                "Broken",
                                text::FIELD,
                                colours().error,
                            );
                        }
                        places.push((index, cell));
                    }
                }
            }
        }
        for (&index, &rect) in items.large.iter().zip(&layout.displays) {
            ui.painter().rect_filled(rect, size::CARD_ROUNDING, colours().panel);
            let mut picture = rect.shrink(size::SPACING);
            if !entries[index].name.is_empty() {
                picture.min.y += text::BODY + 2.0;
                let room = rect.shrink2(vec2(size::SPACING, 0.0)).with_max_y(picture.top());
                paint_within(
                    ui.painter(),
                    room,
                    Align2::LEFT_CENTER,
                    &label_of(&entries[index]).to_uppercase(),
                    text::SMALL,
                    colours().dim_text,
                );
            }
            self.display(ui, cx, (index, &entries[index]), rect, picture);
            places.push((index, rect));
        }
        if self.is_editing {
            self.pick_and_move(ui, cx, entries, &places);
        }
    }

    fn group_title(&self, ui: &mut Ui, cx: &mut DrawContext, (rect, accent): (Rect, Color32), name: &str) {
        if !self.is_editing {
            paint_within(ui.painter(), rect, Align2::LEFT_CENTER, &name.to_uppercase(), text::SMALL, accent);
            return;
        }
        let mut ui =
            ui.new_child(UiBuilder::new().max_rect(rect).layout(Layout::left_to_right(Align::Center)));
        let typed = drafted_text(
            &mut ui,
            Id::new(("group", name)),
            &format!("group {name}"),
            name,
            (rect.width() - 8.0).min(140.0),
        );
        cx.change(typed.map(Ok).map(Change::Typed), |new| {
            Edit::Panel(PanelEdit::RenameGroup(name.into(), new.trim().into()))
        });
    }

    fn display(
        &mut self,
        ui: &Ui,
        cx: &mut DrawContext,
        (index, entry): (usize, &PanelEntry),
        frame: Rect,
        picture: Rect,
    ) {
        let sense = Sense { focusable: false, ..Sense::click() };
        let name = || format!("frame of {}", label_of(entry));
        named_area(ui, frame, Id::new(("frame", index)), sense, name)
            .context_menu(|ui| self.menu(ui, cx, index));
        entry.show.iter().for_each(|path| cells::display(ui, cx, picture, path));
    }

    fn menu(&mut self, ui: &mut Ui, cx: &mut DrawContext, index: usize) {
        if ui.button("Rename, group or set its range…").clicked() {
            (self.is_editing, self.selected, self.wants_rename) = (true, Some(index), true);
            ui.close_menu();
        }
        if ui.button("Remove from the panel").clicked() {
            cx.edit(Edit::Panel(PanelEdit::Remove(index)));
            self.selected = None;
            ui.close_menu();
        }
    }

    /// Covers each entry, so that a click selects it and a drag moves it.
    fn pick_and_move(
        &mut self,
        ui: &Ui,
        cx: &mut DrawContext,
        entries: &[PanelEntry],
        places: &[(usize, Rect)],
    ) {
        for &(index, rect) in places {
            let name = || format!("entry {}", label_of(&entries[index]));
            let response = named_area(ui, rect, Id::new(("entry", index)), Sense::click_and_drag(), name);
            let response = response.on_hover_cursor(CursorIcon::Grab);
            response.context_menu(|ui| self.menu(ui, cx, index));
            if response.clicked() || response.drag_started() {
                self.selected = Some(index);
            }
            let colour = if self.selected == Some(index) { colours().selected } else { colours().outline };
            ui.painter().rect_stroke(rect.shrink(1.0), size::ROUNDING, (1.0, colour));
            let pointer =
                response.interact_pointer_pos().filter(|_| response.dragged() || response.drag_stopped());
            let under = places
                .iter()
                .find(|(other, rect)| *other != index && pointer.is_some_and(|at| rect.contains(at)));
            let Some(&(other, target)) = under else { continue };
            ui.painter().rect_stroke(target, size::ROUNDING, (2.5, colours().control));
            if response.drag_stopped() {
                cx.edit(Edit::Panel(PanelEdit::Move(index, other)));
                self.selected = Some(other);
            }
        }
    }
}
