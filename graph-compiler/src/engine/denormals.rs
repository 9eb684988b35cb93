//! The floating-point mode in which every thread renders.

/// Denormal numbers, which every decaying tail reaches, are many times slower on most processors.
#[allow(unsafe_code)]
pub(crate) fn flush_to_zero(render: impl FnOnce()) {
    // SAFETY: the compiler assumes the default floating-point mode, so a value below 1e-38 may differ between
    // constant folding and run time. None of our indices, lengths or pointers depends on such a value, and the mode is
    // restored on return and on unwinding. Other people's nodes and hosts run under it too, as `Engine::render` says.
    unsafe { no_denormals::no_denormals(render) }
}

#[cfg(test)]
mod tests {
    use std::hint::black_box;

    #[test]
    fn denormals_are_flushed_only_meanwhile() {
        let denormal = || black_box(black_box(f32::MIN_POSITIVE) / black_box(4.0)).to_bits();
        super::flush_to_zero(|| assert_eq!(denormal(), 0));
        assert_ne!(denormal(), 0);
    }
}
