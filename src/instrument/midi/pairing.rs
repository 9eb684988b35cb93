//! Matches a file's note offs to its note ons. A key sounds once, so where its notes overlap, only the last off counts.

use std::collections::HashMap;

use super::short_notes::key_action;
use super::track::Step;

#[derive(Default)]
struct Key {
    /// The ons that have had no off.
    unanswered: usize,
    /// The last off, if it had no on.
    early_off: Option<(u64, Step)>,
}

/// Puts the tracks' steps in order of time, without the offs that would cut a later note short.
pub(super) fn merge(tracks: &[Vec<(u64, Step)>]) -> Vec<(u64, Step)> {
    let mut steps = tracks.concat();
    steps.sort_by_key(|&(tick, _)| tick);
    let action_of = |step| if let Step::Midi(message) = step { key_action(message) } else { None };

    // For each step, whether its key has an off to come that no later on claims.
    let (mut spare_offs, mut has_spare_off) = (HashMap::<_, usize>::new(), vec![false; steps.len()]);
    for (&(_, step), has_spare_off) in steps.iter().zip(&mut has_spare_off).rev() {
        if let Some((key, is_down)) = action_of(step) {
            let spare = spare_offs.entry(key).or_default();
            *has_spare_off = *spare > 0;
            *spare = if is_down { spare.saturating_sub(1) } else { *spare + 1 };
        }
    }

    let (mut keys, mut merged) = (HashMap::<_, Key>::new(), Vec::with_capacity(steps.len()));
    for ((tick, step), has_spare_off) in steps.into_iter().zip(has_spare_off) {
        merged.push((tick, step));
        let Some((key, is_down)) = action_of(step) else { continue };
        let key = keys.entry(key).or_default();
        if !is_down {
            if key.unanswered > 1 && has_spare_off {
                key.unanswered -= 1;
                merged.pop();
            } else {
                *key = Key { unanswered: 0, early_off: (key.unanswered == 0).then_some((tick, step)) };
            }
        // A writer that sorts a tick's offs first puts the off of a zero-length note before its on.
        } else if let Some(off) = key.early_off.take().filter(|off| off.0 == tick && !has_spare_off) {
            merged.push(off);
        } else {
            key.unanswered += 1;
        }
    }
    merged
}
