//! Transposes, and the vector shuffle from which they are built.

use fearless_simd::prelude::*;

use super::lanes::LANES;

/// Takes as many rows of four as a vector has lanes, and gives their columns.
#[inline(always)]
pub fn four_columns<S: Simd>(simd: S, row: impl Fn(usize) -> [f32; 4]) -> [S::f32s; 4] {
    let (by_halves, mut rows) = (is_by_halves::<S, S::f32s>(), [[0.0; 4]; LANES]);
    for (place, values) in rows.iter_mut().enumerate().take(S::f32s::LEN) {
        *values = row(if by_halves { place / 2 + place % 2 * 4 } else { place });
    }
    let mut vectors = [S::f32s::splat(simd, 0.0); 4];
    for (vector, values) in vectors.iter_mut().zip(rows.as_flattened().chunks_exact(S::f32s::LEN)) {
        *vector = S::f32s::from_slice(simd, values);
    }
    for _ in 0..2 {
        let [a, b, c, d] = vectors;
        vectors = if by_halves {
            let ((first, second), (third, fourth)) = (zip(a, c), zip(b, d));
            [first, second, third, fourth]
        } else {
            let ((first, third), (second, fourth)) = (a.deinterleave(b), c.deinterleave(d));
            [first, second, third, fourth]
        };
    }
    vectors
}

/// Takes as many rows as a vector has lanes, which must be [`LANES`], and gives their columns.
#[inline(always)]
pub fn all_columns<'a, S: Simd>(simd: S, row: impl Fn(usize) -> &'a [f32; LANES]) -> [S::f32s; LANES] {
    let mut vectors = [S::f32s::splat(simd, 0.0); LANES];
    for (index, vector) in vectors.iter_mut().enumerate() {
        *vector = S::f32s::from_slice(simd, &row(index)[..S::f32s::LEN]);
    }
    for _ in 0..LANES.ilog2() {
        let before = vectors;
        for index in 0..LANES / 2 {
            (vectors[2 * index], vectors[2 * index + 1]) =
                before[index].interleave(before[index + LANES / 2]);
        }
    }
    vectors
}

/// Whether [`zip`] interleaves each half of four lanes separately, as on AVX2, where crossing the halves is slow.
#[inline(always)]
fn is_by_halves<S: Simd, V: SimdFloat<S, Element = f32>>() -> bool {
    cfg!(target_arch = "x86_64") && V::LEN == 8 && S::f32s::LEN == 8
}

/// Like `interleave`, but on AVX2 within each half.
#[inline(always)]
pub fn zip<S: Simd, V: SimdFloat<S, Element = f32>>(first: V, second: V) -> (V, V) {
    #[cfg(target_arch = "x86_64")]
    if is_by_halves::<S, V>() {
        use std::arch::x86_64::{_mm256_unpackhi_ps, _mm256_unpacklo_ps};

        use fearless_simd::{f32x8, kernel};

        // Written out, since the optimiser does not find these instructions for a plain loop.
        kernel!(
            #[inline(always)]
            fn halves(avx2: Avx2, first: &[f32], second: &[f32]) -> [[f32; 8]; 2] {
                let first = f32x8::from_slice(avx2, first).into();
                let second = f32x8::from_slice(avx2, second).into();
                [
                    *f32x8::simd_from(avx2, _mm256_unpacklo_ps(first, second)),
                    *f32x8::simd_from(avx2, _mm256_unpackhi_ps(first, second)),
                ]
            }
        );
        let simd = first.token();
        let avx2 = simd.level().as_avx2().expect("only AVX2 has vectors of eight");
        let [low, high] = halves(avx2, first.as_slice(), second.as_slice());
        return (V::from_slice(simd, &low), V::from_slice(simd, &high));
    }
    first.interleave(second)
}
