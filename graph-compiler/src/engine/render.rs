//! The engine: takes what the controller has sent, and renders a block.

use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use super::denormals::flush_to_zero;
use super::handover::{Delta, MOST_IN_FLIGHT, Rings, Shared, Tables};
use super::host::{BlockInput, BlockReport, Host};
use super::ids::UnitId;
use super::instance::VoiceContext;
use super::mapping::KnobChange;
use super::plan::Plan;
use super::run::{self, Counters, Parts, Runner};
use super::sharing::Sharing;
use super::slot::Slot;
use super::workspaces::Workspaces;
use crate::port::{BLOCK_FRAMES, MOST_CHANNELS, MOST_EVENTS, Signal};
use crate::resident;

const MOST_UNREAD_FAULTS: usize = 64;

const MOST_UNREAD_KNOB_CHANGES: usize = 1024;

/// A left and a right sample.
pub type Frame = [f32; 2];

/// Renders a program. Once built, it never allocates, frees, locks or blocks.
pub struct Engine {
    shared: Arc<Shared>,
    from_controller: rtrb::Consumer<Delta>,
    to_controller: rtrb::Producer<Delta>,
    faults: rtrb::Producer<UnitId>,
    knob_changes: rtrb::Producer<KnobChange>,
    plan: Arc<Plan>,
    tables: Tables,
    level: fearless_simd::Level,
    sharing: Sharing,
    sample_rate_hz: f32,
    blocks_rendered: u64,
    input: BlockInput,
    /// Each channel of the latest block, of which the patch uses `channels`.
    output: Vec<Signal>,
    channels: usize,
    /// How much of `output` has been handed out.
    delivered: usize,
}

impl Engine {
    /// Control thread. An engine that plays `plan`, with the controller's ends of the shared state and the rings.
    pub(crate) fn with_plan(plan: Arc<Plan>, sample_rate_hz: f32) -> (Self, Arc<Shared>, Rings) {
        let shared = Arc::<Shared>::default();
        let (to_engine, from_controller) = resident::ring(MOST_IN_FLIGHT);
        let (to_controller, from_engine) = resident::ring(MOST_IN_FLIGHT);
        let (faults, unread_faults) = resident::ring(MOST_UNREAD_FAULTS);
        let (knob_changes, unread_knob_changes) = resident::ring(MOST_UNREAD_KNOB_CHANGES);
        let rings =
            Rings { to_engine, from_engine, faults: unread_faults, knob_changes: unread_knob_changes };
        let mut engine = Self {
            plan,
            shared: Arc::clone(&shared),
            from_controller,
            to_controller,
            faults,
            knob_changes,
            tables: Tables::default(),
            level: crate::simd::level(),
            sharing: Sharing::default(),
            sample_rate_hz,
            blocks_rendered: 0,
            input: BlockInput::new(sample_rate_hz),
            output: resident::filled([0.0; BLOCK_FRAMES], MOST_CHANNELS),
            channels: 2,
            delivered: BLOCK_FRAMES,
        };
        engine.input.notes.touch(MOST_EVENTS);
        (engine, shared, rings)
    }

    /// Audio thread. Fills `frames`, of any length; the samples do not depend on how calls divide them.
    ///
    /// The nodes and `host` are called with denormal numbers flushed to zero.
    pub fn render(&mut self, frames: &mut [Frame], host: &mut dyn Host) {
        self.render_channels(frames.as_flattened_mut(), 2, host);
    }

    /// Like [`render`](Self::render), for interleaved frames of any number of `channels`. Those that the patch does not
    /// use are silent.
    pub fn render_channels(&mut self, samples: &mut [f32], channels: usize, host: &mut dyn Host) {
        // With a constant count, the copying is vectorised.
        if channels == 2 {
            self.interleave(samples, 2, host)
        } else {
            self.interleave(samples, channels, host)
        }
    }

    #[inline(always)]
    fn interleave(&mut self, mut samples: &mut [f32], channels: usize, host: &mut dyn Host) {
        while let Some(wanted @ 1..) = samples.len().checked_div(channels) {
            if self.delivered == BLOCK_FRAMES {
                self.render_block(host);
            }
            let count = wanted.min(BLOCK_FRAMES - self.delivered);
            let (frames, rest) = samples.split_at_mut(count * channels);
            for channel in 0..channels {
                let sound = self.output[..self.channels].get(channel).unwrap_or(&[0.0; BLOCK_FRAMES]);
                let frames = frames.chunks_exact_mut(channels);
                frames.zip(&sound[self.delivered..]).for_each(|(frame, &sample)| frame[channel] = sample);
            }
            (self.delivered, samples) = (self.delivered + count, rest);
        }
    }

    /// Audio thread. The same as [`Controller::reset`](crate::Controller::reset).
    #[doc(hidden)]
    pub fn reset(&self) {
        self.shared.reset_count.fetch_add(1, Ordering::Relaxed);
    }

    pub(crate) fn take_changes(&mut self) {
        if self.shared.generation.load(Ordering::Acquire) > self.plan.generation
            && let Some(plan) = self.shared.plan.load()
        {
            self.plan = plan;
        }
        while self
            .from_controller
            .peek()
            .is_ok_and(|delta| delta.generation <= self.plan.generation || delta.plan.is_some())
            && let Ok(mut delta) = self.from_controller.pop()
        {
            delta.plan.iter_mut().for_each(|plan| std::mem::swap(&mut self.plan, plan));
            self.tables.apply(&mut delta, self.blocks_rendered, self.sample_rate_hz);
            assert!(self.to_controller.push(delta).is_ok(), "deltas in flight are counted");
        }
    }

    fn render_block(&mut self, host: &mut dyn Host) {
        flush_to_zero(|| self.run_block(host));
        self.delivered = 0;
    }

    fn run_block(&mut self, host: &mut dyn Host) {
        self.take_changes();
        let frame = self.blocks_rendered * BLOCK_FRAMES as u64;
        self.input.start_block(frame, self.shared.tempo_and_metre());
        host.before_block(frame, &mut self.input);

        let Tables { slots, ramps, workspaces } = &mut self.tables;
        for (knob, slot) in &self.plan.mappings {
            if let Slot::Takeover(state) = &mut slots[slot.0] {
                let ramp = &mut ramps[knob.ramp.0];
                if self.input.dials.moves(knob.mapped.dial).next().is_some() {
                    let before = *ramp;
                    knob.follow(state, &self.input.dials, ramp, (self.blocks_rendered, self.sample_rate_hz));
                    workspaces.on_ramp_change(knob.ramp, [&before, ramp], self.blocks_rendered);
                }
                knob.report(state, ramp, &mut self.knob_changes);
            }
        }
        self.plan.probes.iter().for_each(|(_, slot)| slots[slot.0].clear_probe());
        workspaces.update_muting(ramps, self.blocks_rendered);
        let (active_voices, is_ringing) = self.run_plan();

        let Tables { slots, workspaces: Workspaces { main: workspace, .. }, .. } = &mut self.tables;
        for (unit, slot) in workspace.faults.drain(..) {
            if let Slot::Node { fault_reported, .. } = &mut slots[slot.0] {
                *fault_reported = *fault_reported || self.faults.push(unit).is_ok();
            }
        }
        self.channels = self.plan.sinks.len() - 1;
        for (output, sink) in self.output.iter_mut().zip(&self.plan.sinks[1..]) {
            let sink = &mut workspace.buffers[sink.at(0)];
            // Nodes are checked as they run, but cables alone can overflow.
            if !sink.is_finite() {
                sink.clear();
            }
            *output = *sink.samples().samples();
        }
        let notes_out = workspace.buffers[self.plan.sinks[0].at(0)].trigger();
        host.after_block(&BlockReport {
            frame,
            active_voices,
            is_ringing,
            notes_out,
            transport: &self.input.dials.transport,
            probes: &self.plan.probes,
            slots,
        });
        self.blocks_rendered += 1;
        self.shared.blocks_rendered.store(self.blocks_rendered, Ordering::Relaxed);
    }

    /// Returns how many voices sound, and whether anything rings.
    fn run_plan(&mut self) -> (usize, bool) {
        let (plan, sharing) = (&*self.plan, &mut self.sharing);
        let (block, sample_rate_hz) = (self.blocks_rendered, self.sample_rate_hz);
        let Tables { slots, ramps, workspaces } = &mut self.tables;
        let timers = self.shared.is_timing_nodes.load(Ordering::Relaxed).then_some(&plan.timers[..]);
        let (level, input, counters) = (self.level, &self.input, &Counters::default());
        let shared = run::Shared { ramps, level, input, timers, block, sample_rate_hz };
        let only_if_heavy = self.shared.shares_only_if_heavy.load(Ordering::Relaxed);
        let is_worth_sharing = !sharing.is_resting(block) && (sharing.is_heavy() || !only_if_heavy);
        let workers = plan.workers.as_deref().filter(|_| is_worth_sharing && !workspaces.parts.is_empty());
        let started = (only_if_heavy && Sharing::is_timed(block)).then(Instant::now);
        let times = started.map(|_| [Duration::ZERO; 2]);
        let parts = Parts { spaces: &mut workspaces.parts, workers, waited: Duration::ZERO, times };
        let mut runner = Runner { parts, ..Runner::new(&mut workspaces.main, slots, shared, counters) };

        let mut context = [VoiceContext::outermost(self.shared.reset_count.load(Ordering::Relaxed))];
        runner.run(&plan.steps, &mut context);
        let block_s = BLOCK_FRAMES as f32 / sample_rate_hz;
        if let Some((started, [worked, spent])) = started.zip(runner.parts.times) {
            sharing.note_load((started.elapsed() + worked).saturating_sub(spent).as_secs_f32() / block_s);
            self.shared.is_heavy.store(sharing.is_heavy(), Ordering::Relaxed);
        }
        if !runner.parts.waited.is_zero() {
            sharing.note_wait(block, runner.parts.waited, Duration::from_secs_f32(block_s));
        }
        (counters.active_voices.get(), context[0].activity.is_ringing)
    }
}
