//! For the tests of code that runs on the audio thread.

/// Fails the test if `work` allocates or frees. `assert_no_alloc` itself only counts violations.
pub fn without_allocating<T>(work: impl FnOnce() -> T) -> T {
    use assert_no_alloc::{AllocDisabler, assert_no_alloc, violation_count};
    #[global_allocator]
    static ALLOCATOR: AllocDisabler = AllocDisabler;

    let before = violation_count();
    let result = assert_no_alloc(work);
    assert_eq!(violation_count(), before, "the audio thread allocated or freed");
    result
}
