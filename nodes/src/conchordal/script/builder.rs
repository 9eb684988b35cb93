//! Builds a timeline from a script's calls, keeping track of its groups, its scopes and its current time.

use super::species::{Change, Species};
use super::timeline::{Action, Setting, Timeline};

const MOST_STEPS: usize = 200_000;
const MOST_WARNINGS: usize = 8;

#[derive(Clone, Copy)]
pub struct GroupId(usize);

#[derive(Clone, Copy, PartialEq)]
enum State {
    Draft,
    /// With the time of its birth, in seconds.
    Live(f64),
    Over,
}

struct Group {
    species: Species,
    count: usize,
    state: State,
    /// The script line that created the group, for warnings.
    line: usize,
}

#[derive(Default)]
pub struct TimelineBuilder {
    pub timeline: Timeline,
    pub now_s: f64,
    groups: Vec<Group>,
    /// No group before this index is still a draft.
    committed: usize,
}

impl TimelineBuilder {
    pub fn create(&mut self, species: Species, count: usize, line: usize) -> Result<GroupId, String> {
        self.check_size()?;
        self.groups.push(Group { species, count, state: State::Draft, line });
        Ok(GroupId(self.groups.len() - 1))
    }

    pub fn change(&mut self, GroupId(id): GroupId, change: Change) -> Result<(), String> {
        self.check_size()?;
        let group = &mut self.groups[id];
        let is_live = matches!(group.state, State::Live(_));
        if is_live && change.is_fixed_at_birth() {
            return Err("a live group can change only what is not fixed at birth, as are its brain, phonation, metabolism, adsr and place".into());
        }
        group.species = group.species.changed(change);
        if is_live {
            let traits = group.species.traits();
            self.push_if_live(id, Action::Update { traits, pitch: change.pitch() });
        }
        Ok(())
    }

    pub fn set(&mut self, setting: Setting) -> Result<(), String> {
        self.timeline.settings.push((self.now_s, setting));
        self.check_size()
    }

    /// Spawns every draft group at the current time.
    pub fn flush(&mut self) {
        let first = std::mem::replace(&mut self.committed, self.groups.len());
        for (id, group) in
            self.groups.iter_mut().enumerate().skip(first).filter(|(_, group)| group.state == State::Draft)
        {
            group.state = State::Live(self.now_s);
            let spawn = Action::Spawn { traits: group.species.traits(), count: group.count };
            self.timeline.actions.push((self.now_s, id as u32, spawn));
        }
    }

    pub fn release(&mut self, GroupId(id): GroupId) {
        self.push_if_live(id, Action::Release);
        let Group { state, line, .. } = &mut self.groups[id];
        if std::mem::replace(state, State::Over) == State::Draft {
            let warning = format!("line {line}: this group never sounds, since no wait or flush follows it");
            if self.timeline.warnings.len() < MOST_WARNINGS && !self.timeline.warnings.contains(&warning) {
                self.timeline.warnings.push(warning);
            }
        }
    }

    /// Returns the index of the next group, for `close_scope`, which releases every group from there on.
    pub fn open_scope(&self) -> usize {
        self.groups.len()
    }

    pub fn close_scope(&mut self, first: usize) {
        (first..self.groups.len()).for_each(|id| self.release(GroupId(id)));
    }

    pub fn finish(mut self) -> Timeline {
        self.close_scope(0);
        self.timeline.actions.sort_by(|a, b| a.0.total_cmp(&b.0));
        self.timeline.settings.sort_by(|a, b| a.0.total_cmp(&b.0));
        Timeline { length_s: self.now_s, ..self.timeline }
    }

    fn push_if_live(&mut self, id: usize, action: Action) {
        if let State::Live(since_s) = self.groups[id].state {
            // Another branch of a `parallel` may be at a time before the group's birth.
            self.timeline.actions.push((self.now_s.max(since_s), id as u32, action));
        }
    }

    fn check_size(&self) -> Result<(), String> {
        let steps = self.groups.len() + self.timeline.actions.len() + self.timeline.settings.len();
        if steps < MOST_STEPS {
            Ok(())
        } else {
            Err(format!("the timeline has more than {MOST_STEPS} steps"))
        }
    }
}
