//! Splits the outermost scope into what must come first, branches that can run at once, and what must follow them.

use std::ops::Range;

use petgraph::unionfind::UnionFind;

/// How far back from the outputs it looks for branches.
const MOST_PEELS: usize = 32;
/// A split must be expected to leave no more than this share of the time.
const WORTHWHILE: f32 = 0.85;

/// A unit's guessed cost in a branch, and on the audio thread, where its voices can be shared out.
#[derive(Clone, Copy)]
pub(super) struct Cost {
    pub in_branch: f32,
    pub alone: f32,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Stage {
    Before,
    Branch(usize),
    After,
}

/// The ends of branches that a unit leads to.
#[derive(Clone, Copy, PartialEq)]
enum Ends {
    One(usize),
    Two(usize, usize),
    Many,
}

impl Ends {
    fn with(self, other: Self) -> Self {
        match (self, other) {
            _ if self == other => self,
            (Self::One(a), Self::One(b)) => Self::Two(a.min(b), a.max(b)),
            (Self::One(one), two @ Self::Two(a, b)) | (two @ Self::Two(a, b), Self::One(one))
                if one == a || one == b =>
            {
                two
            }
            _ => Self::Many,
        }
    }
}

/// The stage of each unit, with at most `most` branches, or nothing if no split would pay. Units are numbered in running
/// order, and `followers` are those that read each.
pub(super) fn split(
    costs: &[Cost],
    followers: &[Vec<usize>],
    threads: usize,
    most: usize,
) -> Option<Vec<Stage>> {
    let mut is_after = vec![false; costs.len()];
    let mut best = (WORTHWHILE * costs.iter().map(|cost| cost.alone).sum::<f32>(), None);
    for _ in 0..MOST_PEELS {
        // A unit that feeds two ends may be a stereo strip, which joins them, or a source that they share.
        let [joined, apart] = [true, false].map(|joins| Trial::new(costs, followers, &is_after, joins));
        let heaviest = (0..costs.len()).max_by(|&a, &b| joined.weights[a].total_cmp(&joined.weights[b]))?;
        let is_end = |unit: &usize| followers[*unit].iter().all(|&follower| is_after[follower]);
        let peeled: Vec<_> = (0..costs.len())
            .filter(|&unit| joined.stages[unit] == Stage::Branch(heaviest))
            .filter(is_end)
            .collect();
        peeled.into_iter().for_each(|unit| is_after[unit] = true);
        for trial in [joined, apart] {
            let time = trial.time(threads);
            // Rounding must not make a finer split look better.
            if time < 0.999 * best.0 {
                best = (time, Some(trial));
            }
        }
    }
    best.1.map(|trial| trial.packed(most))
}

struct Trial {
    /// Each branch has the number of one of its units.
    stages: Vec<Stage>,
    weights: Vec<f32>,
    unshared: f32,
}

impl Trial {
    fn new(costs: &[Cost], followers: &[Vec<usize>], is_after: &[bool], joins_two_ends: bool) -> Self {
        let units: Range<usize> = 0..costs.len();
        let (mut ends, mut sets) = (vec![Ends::Many; costs.len()], UnionFind::new(costs.len()));
        for unit in units.clone().rev().filter(|&unit| !is_after[unit]) {
            let reached = followers[unit]
                .iter()
                .filter(|&&follower| !is_after[follower])
                .map(|&follower| ends[follower]);
            ends[unit] = match reached.reduce(Ends::with).unwrap_or(Ends::One(unit)) {
                Ends::Two(..) if !joins_two_ends => Ends::Many,
                found => found,
            };
            if let Ends::Two(a, b) = ends[unit] {
                sets.union(a, b);
            }
        }
        let mut trial = Self { stages: Vec::new(), weights: vec![0.0; costs.len()], unshared: 0.0 };
        for unit in units {
            let stage = match ends[unit] {
                _ if is_after[unit] => Stage::After,
                Ends::One(end) | Ends::Two(end, _) => Stage::Branch(sets.find_mut(end)),
                Ends::Many => Stage::Before,
            };
            match stage {
                Stage::Branch(branch) => trial.weights[branch] += costs[unit].in_branch,
                _ => trial.unshared += costs[unit].alone,
            }
            trial.stages.push(stage);
        }
        trial
    }

    fn time(&self, threads: usize) -> f32 {
        let even = self.weights.iter().sum::<f32>() / threads as f32;
        self.unshared + self.weights.iter().copied().fold(even, f32::max)
    }

    /// Joins neighbouring branches until there are at most `most`, and numbers them from 0. Mere wiring goes after.
    fn packed(self, most: usize) -> Vec<Stage> {
        let (share, mut before, mut used) = (self.weights.iter().sum::<f32>() / most as f32, 0.0, Vec::new());
        let mut packed = vec![Stage::After; self.weights.len()];
        for (branch, &weight) in self.weights.iter().enumerate().filter(|(_, weight)| **weight > 0.0) {
            used.push((((before + weight / 2.0) / share) as usize).min(most - 1));
            used.dedup();
            (packed[branch], before) = (Stage::Branch(used.len() - 1), before + weight);
        }
        self.stages
            .into_iter()
            .map(|stage| if let Stage::Branch(branch) = stage { packed[branch] } else { stage })
            .collect()
    }
}

#[cfg(test)]
mod tests {
    use super::Stage::*;
    use super::*;

    fn stages(costs: &[f32], followers: &[&[usize]]) -> Option<Vec<Stage>> {
        let costs: Vec<_> = costs.iter().map(|&cost| Cost { in_branch: cost, alone: cost }).collect();
        split(&costs, &Vec::from_iter(followers.iter().map(|units| units.to_vec())), 2, 4)
    }

    #[test]
    fn a_shared_source_comes_before_and_a_shared_effect_after() {
        let found = stages(&[1.0, 9.0, 9.0, 1.0, 0.0], &[&[1, 2], &[3, 4], &[3, 4], &[4], &[]]);
        assert_eq!(found.unwrap(), [Before, Branch(0), Branch(1), After, After]);
    }

    #[test]
    fn a_left_and_a_right_mix_stay_with_their_strips() {
        let followers: [&[usize]; 9] = [&[2, 3], &[2, 3], &[8], &[8], &[6, 7], &[6, 7], &[8], &[8], &[]];
        let found = stages(&[4.0, 4.0, 0.0, 0.0, 4.0, 4.0, 0.0, 0.0, 0.0], &followers).unwrap();
        assert_eq!(found, [[Branch(0); 4].as_slice(), &[Branch(1); 4], &[After]].concat());
    }

    #[test]
    fn a_chain_is_not_split() {
        assert_eq!(stages(&[1.0; 4], &[&[1], &[2], &[3], &[]]), None);
    }
}
