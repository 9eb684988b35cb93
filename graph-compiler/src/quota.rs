//! How much a patch may ask for.

use std::cell::Cell;
use std::ops::RangeInclusive;
use std::sync::atomic::{AtomicU32, Ordering};

/// A limit that keeps a patch from using up the machine. Whatever is past one is refused before it is built.
///
/// Quotas never change how a patch sounds. To give each of several instruments its own, use [`Quotas`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Quota {
    /// The size of a patch, or of any other file that is read whole, in MiB.
    FileMib,
    /// The nodes of a patch, counting those of each use of a sounit.
    Nodes,
    /// How deep sounits are nested.
    Nesting,
    /// The `voices` of one patch or sounit.
    Voices,
    /// The work of one script.
    ScriptOperations,
    /// The memory that a playing patch takes, in MiB.
    MemoryMib,
    /// The names, numbers and signs of one formula.
    FormulaSize,
    /// How deep a formula's expressions are nested.
    FormulaNesting,
    /// The delay lines of one formula together, in seconds.
    FormulaDelayS,
}

/// A value for every [`Quota`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Quotas([u32; Quota::ALL.len()]);

thread_local!(static APPLIED: Cell<Option<Quotas>> = const { Cell::new(None) });

/// The process-wide values, from [`Quota::set`]. 0 stands for the default.
static VALUES: [AtomicU32; Quota::ALL.len()] = [const { AtomicU32::new(0) }; Quota::ALL.len()];

impl Quota {
    /// All quotas.
    pub const ALL: &[Self] = &[
        Self::FileMib,
        Self::Nodes,
        Self::Nesting,
        Self::Voices,
        Self::ScriptOperations,
        Self::MemoryMib,
        Self::FormulaSize,
        Self::FormulaNesting,
        Self::FormulaDelayS,
    ];

    fn spec(self) -> (&'static str, u32, RangeInclusive<u32>) {
        match self {
            Self::FileMib => ("file_mib", 8, 1..=4096),
            Self::Nodes => ("nodes", 50_000, 100..=10_000_000),
            // Deeper nesting could overflow an audio thread's stack.
            Self::Nesting => ("nesting", 32, 1..=64),
            Self::Voices => ("voices", 4096, 32..=65_536),
            Self::ScriptOperations => ("script_operations", 2_000_000, 10_000..=1_000_000_000),
            Self::MemoryMib => ("memory_mib", 1024, 16..=1 << 20),
            Self::FormulaSize => ("formula_size", 4096, 16..=65_536),
            // Deeper nesting could overflow the parser's stack.
            Self::FormulaNesting => ("formula_nesting", 64, 4..=256),
            Self::FormulaDelayS => ("formula_delay_s", 30, 1..=3600),
        }
    }

    /// The quota's name in messages.
    pub fn name(self) -> &'static str {
        self.spec().0
    }

    /// Its value until it is set.
    pub fn default_value(self) -> u32 {
        self.spec().1
    }

    /// The values that it can take.
    pub fn range(self) -> RangeInclusive<u32> {
        self.spec().2
    }

    /// Its value on this thread: that of the [`Quotas`] being applied, or else the process's.
    pub fn get(self) -> u32 {
        Quotas::current().get(self)
    }

    /// Sets the process's value to the nearest in its range, for all that is read or compiled from now on.
    pub fn set(self, value: u32) {
        VALUES[self as usize].store(Quotas::default().with(self, value).get(self), Ordering::Relaxed);
    }

    /// How to raise the quota, for the end of an error message.
    #[doc(hidden)]
    pub fn advice(self) -> String {
        format!("the quota `{}` can be raised in Preferences", self.name())
    }
}

impl Default for Quotas {
    fn default() -> Self {
        Self(std::array::from_fn(|index| Quota::ALL[index].default_value()))
    }
}

impl Quotas {
    /// The quotas in force on this thread.
    pub fn current() -> Self {
        let of_process = |index: usize| match VALUES[index].load(Ordering::Relaxed) {
            0 => Quota::ALL[index].default_value(),
            value => value,
        };
        APPLIED.get().unwrap_or_else(|| Self(std::array::from_fn(of_process)))
    }

    /// The value of `quota`.
    pub fn get(self, quota: Quota) -> u32 {
        self.0[quota as usize]
    }

    /// Sets `quota` to `value`, clamped to its range.
    pub fn with(mut self, quota: Quota, value: u32) -> Self {
        self.0[quota as usize] = value.clamp(*quota.range().start(), *quota.range().end());
        self
    }

    /// Runs `work` with these quotas in force on this thread. A [`Program`](crate::Program) keeps the quotas that it
    /// was compiled under.
    pub fn apply<T>(self, work: impl FnOnce() -> T) -> T {
        struct Restore(Option<Quotas>);
        impl Drop for Restore {
            fn drop(&mut self) {
                APPLIED.set(self.0);
            }
        }
        let _restore = Restore(APPLIED.replace(Some(self)));
        work()
    }
}
