//! Automatic layout: sound flows left to right, and a chain of nodes forms a row.

use std::collections::HashMap;
use std::sync::Arc;

use graph_compiler::{Patch, Registry};

use super::scene::Scene;
use super::tokens::size::NODE_WIDTH;
use crate::instrument::document::{COLUMN_PITCH, Document, Scope};

const COLUMN_GAP: f32 = COLUMN_PITCH - NODE_WIDTH;
const ROW_GAP: f32 = 30.0;
/// A layout taller than this is cut into pages, which stand side by side.
const MIN_PAGE_HEIGHT: f32 = 3200.0;

/// A document with a place for every node.
pub fn laid_out(registry: &Arc<Registry>, patch: &Patch) -> Document {
    Document::laid_out(Arc::clone(registry), patch, place_unplaced)
}

/// Gives a position to every node that has none, below the nodes that have one.
fn place_unplaced(file: &mut Patch, registry: &Registry) {
    for entry in std::iter::once(None).chain(file.sounits.keys().cloned().map(Some)).collect::<Vec<_>>() {
        let patch = entry.as_ref().map_or(&*file, |entry| &file.sounits[entry]);
        if patch.nodes.values().all(|node| node.at.is_some()) {
            continue;
        }
        let scope = Scope { patch, ..Scope::top_level(registry, file) };
        let scene = Scene::new(scope, &Default::default());
        let placed =
            scene.nodes.iter().filter(|node| patch.nodes[&node.name].at.is_some()).map(|node| node.rect);
        let corner = placed
            .reduce(|a, b| a.union(b))
            .map_or((0.0, 0.0), |all| (all.left(), all.bottom() + 2.0 * ROW_GAP));
        let places = arrange(patch, &scene, |name| patch.nodes[name].at.is_none(), corner);
        let patch = match &entry {
            Some(entry) => &mut file.sounits[entry],
            None => &mut *file,
        };
        places.into_iter().for_each(|(name, at)| patch.nodes[&name].at = Some(at));
    }
}

/// Places for the chosen nodes, with the top left of them all at `corner`.
pub fn arrange(
    patch: &Patch,
    scene: &Scene,
    is_chosen: impl Fn(&str) -> bool,
    corner: (f32, f32),
) -> Vec<(String, (f32, f32))> {
    let nodes: Vec<_> = scene.nodes.iter().filter(|node| is_chosen(&node.name)).collect();
    let indices: HashMap<_, _> =
        nodes.iter().enumerate().map(|(index, node)| (node.name.as_str(), index)).collect();
    // Each node's sources, in the order of the inputs that they feed, so that cables do not cross.
    let mut sources = vec![Vec::new(); nodes.len()];
    let mut cables: Vec<_> = scene.cables.iter().collect();
    cables.sort_by(|a, b| a.path[a.path.len() - 1].y.total_cmp(&b.path[b.path.len() - 1].y));
    for cable in cables.into_iter().map(|cable| &patch.cables[cable.index]) {
        if let (Some(&from), Some(&to)) = (indices.get(&*cable.from.node), indices.get(&*cable.to.node)) {
            sources[to].push(from);
        }
    }

    let order = sources_first(&sources);
    let mut ranks = vec![0; nodes.len()];
    order.iter().enumerate().for_each(|(rank, &node)| ranks[node] = rank);
    // Columns count leftwards from the outputs. A cable that closes a loop is left to run backwards.
    let mut columns = vec![0; nodes.len()];
    for &node in order.iter().rev() {
        for &source in sources[node].iter().filter(|&&source| ranks[source] < ranks[node]) {
            columns[source] = columns[source].max(columns[node] + 1);
        }
    }
    let column_count = columns.iter().max().map_or(0, |last| last + 1);
    let (mut free_from, mut tops) = (vec![0f32; column_count], vec![0f32; nodes.len()]);
    for &node in &order {
        let beside = sources[node]
            .iter()
            .find(|&&source| ranks[source] < ranks[node])
            .map_or(0.0, |&source| tops[source]);
        tops[node] = free_from[columns[node]].max(beside);
        free_from[columns[node]] = tops[node] + nodes[node].rect.height() + ROW_GAP;
    }

    let mut pitches = vec![COLUMN_PITCH; column_count];
    for (node, &column) in nodes.iter().zip(&columns) {
        pitches[column] = pitches[column].max(node.rect.width() + COLUMN_GAP);
    }
    let (mut lefts, mut width) = (vec![0.0; column_count], 0.0);
    for (left, pitch) in lefts.iter_mut().zip(pitches).rev() {
        *left = width;
        width += pitch;
    }

    let page_width = width + 0.5 * COLUMN_PITCH;
    let page_height =
        (free_from.iter().fold(0.0, |a: f32, &b| a.max(b)) * page_width * 0.6).sqrt().max(MIN_PAGE_HEIGHT);
    let places = nodes.iter().zip(columns).zip(tops).map(|((node, column), top)| {
        let x = lefts[column] + (top / page_height).floor() * page_width;
        (node.name.clone(), ((corner.0 + x).round(), (corner.1 + top % page_height).round()))
    });
    places.collect()
}

/// Depth first from the nodes that feed nothing.
fn sources_first(sources: &[Vec<usize>]) -> Vec<usize> {
    let mut feeds = vec![false; sources.len()];
    sources.iter().flatten().for_each(|&source| feeds[source] = true);
    let mut roots: Vec<_> = (0..sources.len()).collect();
    roots.sort_by_key(|&node| (feeds[node], sources[node].is_empty()));

    let (mut order, mut is_seen) = (Vec::new(), vec![false; sources.len()]);
    let mut stack = vec![(None, roots.iter())];
    while let Some((node, waiting)) = stack.last_mut() {
        match waiting.find(|&&next| !is_seen[next]) {
            Some(&next) => {
                is_seen[next] = true;
                stack.push((Some(next), sources[next].iter()));
            }
            None => {
                order.extend(*node);
                stack.pop();
            }
        }
    }
    order
}
