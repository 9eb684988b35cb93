//! A delay line that is cleared in constant time, since a voice may restart it on any block.

use graph_compiler::node::resident;

#[derive(Default)]
pub struct DelayLine {
    samples: Box<[f32]>,
    next: usize,
    /// Samples older than this many are stale, and read as silence.
    written: usize,
}

impl DelayLine {
    /// Extra samples for interpolation to read.
    const MARGIN: usize = 3;
    pub const SHORTEST_FRAMES: f64 = 2.0;

    pub fn len_for(longest_frames: f32) -> usize {
        (longest_frames.max(Self::SHORTEST_FRAMES as f32).ceil() as usize).saturating_add(Self::MARGIN)
    }

    pub fn new(len: usize) -> Self {
        Self { samples: resident::filled(0.0, len).into(), ..Self::default() }
    }

    pub fn clear(&mut self) {
        self.written = 0;
    }

    #[inline]
    pub fn push(&mut self, sample: f32) {
        self.samples[self.next] = sample;
        self.next = if self.next + 1 == self.samples.len() { 0 } else { self.next + 1 };
        self.written = (self.written + 1).min(self.samples.len());
    }

    /// The sample pushed `frames` pushes ago, by cubic interpolation.
    #[inline]
    pub fn read(&self, frames: f64) -> f32 {
        let frames = frames.clamp(Self::SHORTEST_FRAMES, (self.samples.len() - Self::MARGIN) as f64);
        let whole = frames as usize;
        let along = (frames - whole as f64) as f32;
        let [newer, from, to, older] = [whole - 1, whole, whole + 1, whole + 2].map(|age| self.at(age));
        let (from_slope, to_slope) = ((to - newer) / 2.0, (older - from) / 2.0);
        let cubic = from_slope + to_slope - 2.0 * (to - from);
        from + along * (from_slope + along * (to - from - from_slope - cubic + along * cubic))
    }

    /// `block` is no longer than the line.
    #[inline]
    pub fn push_block(&mut self, block: &[f32]) {
        let (before_end, wrapped) = block.split_at(block.len().min(self.samples.len() - self.next));
        self.samples[self.next..][..before_end.len()].copy_from_slice(before_end);
        self.samples[..wrapped.len()].copy_from_slice(wrapped);
        self.next += block.len();
        self.next -= if self.next >= self.samples.len() { self.samples.len() } else { 0 };
        self.written = (self.written + block.len()).min(self.samples.len());
    }

    /// Fills `block` with consecutive samples, starting `age` pushes ago. `age` is at least `block.len()`.
    #[inline]
    pub fn read_block(&self, age: usize, block: &mut [f32]) {
        let (stale, fresh) = block.split_at_mut(age.saturating_sub(self.written).min(block.len()));
        stale.fill(0.0);
        let age = age.min(self.written);
        let start = if age <= self.next { self.next - age } else { self.next + self.samples.len() - age };
        let (before_end, wrapped) = fresh.split_at_mut(fresh.len().min(self.samples.len() - start));
        before_end.copy_from_slice(&self.samples[start..][..before_end.len()]);
        wrapped.copy_from_slice(&self.samples[..wrapped.len()]);
    }

    pub fn len(&self) -> usize {
        self.samples.len()
    }

    /// Copies as many of `old`'s newest samples as a delay of `frames` needs.
    pub fn copy_from(&mut self, old: &Self, frames: usize) {
        self.written = old.written.min(frames.saturating_add(Self::MARGIN)).min(self.samples.len());
        self.next = self.written % self.samples.len();
        let unwrapped = self.written.min(old.next);
        let (older, newer) = self.samples[..self.written].split_at_mut(self.written - unwrapped);
        older.copy_from_slice(&old.samples[old.samples.len() - older.len()..]);
        newer.copy_from_slice(&old.samples[old.next - unwrapped..old.next]);
    }

    #[inline]
    fn at(&self, age: usize) -> f32 {
        let index = if age <= self.next { self.next - age } else { self.next + self.samples.len() - age };
        if age <= self.written { self.samples[index] } else { 0.0 }
    }
}
