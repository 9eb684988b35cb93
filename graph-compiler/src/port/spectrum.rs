//! The Spectrum port type: partials, or samples of a curve over frequency.

use crate::simd::{Column, LANES};

/// How the points of a [`Spectrum`] are arranged.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Layout {
    /// Harmonics 1, 2, 3… of one note, in order. They may be detuned.
    Harmonics,
    /// Any partials, in any order.
    Partials,
    /// Samples of a curve, rising in equal steps of log frequency. Amplitudes may be negative.
    Field {
        /// The number of points in each octave.
        bins_per_octave: f32,
    },
}

/// One point of a [`Spectrum`]. `note` and `number` identify it from block to block.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Partial {
    /// Frequency.
    pub hz: f32,
    /// Linear peak amplitude.
    pub amplitude: f32,
    /// The same for all partials of one note.
    pub note: u32,
    /// That note's fundamental.
    pub fundamental_hz: f32,
    /// Its place in that note, from 1.
    pub number: u32,
    /// The phase of its sine when it begins, in whole cycles.
    pub phase_turns: f32,
}

/// What some columns are known to hold, which saves writing and comparing them in every block.
#[derive(Clone, Copy, PartialEq)]
enum Known {
    /// All but the amplitudes are those of a [`Spectrum::field`] with this lowest frequency and these bins per octave.
    Grid(f32, f32),
    /// All but the frequencies and amplitudes are as [`Spectrum::rewrite_series`] left them.
    Series(SeriesKey),
}

/// A seed, and which of the series that can be made from it.
type SeriesKey = (u64, u8);

macro_rules! spectrum {
    ($($field:ident => $column:ident: $type:ty,)*) => {
        /// Points of frequency and amplitude, stored by column so that loops over them vectorise.
        ///
        /// Its room is fixed when the patch is compiled; points beyond that are dropped.
        pub struct Spectrum {
            layout: Layout,
            len: usize,
            room: usize,
            pub(crate) fade: f32,
            /// With the number of points for which it holds, even beyond `len`.
            known: Option<(Known, usize)>,
            $($column: Column<$type>,)*
        }

        /// The columns of a [`Spectrum`] that is being written. All have one length.
        #[non_exhaustive]
        pub struct Columns<'a> {
            $(#[doc = concat!("Each point's [`Partial::", stringify!($field), "`].")]
            pub $column: &'a mut [$type],)*
        }

        /// Like [`Columns`], in [groups](Column::groups).
        pub struct Groups<'a> {
            $(pub $column: &'a mut [[$type; LANES]],)*
        }

        impl Spectrum {
            /// An empty spectrum with room for `points`. Allocates.
            pub fn with_capacity(points: usize) -> Self {
                Self { layout: Layout::Partials, len: 0, room: points, fade: 1.0, known: None, $($column: Column::new(points),)* }
            }

            $(#[doc = concat!("Each point's [`Partial::", stringify!($field), "`].")]
            #[inline]
            pub fn $column(&self) -> &[$type] {
                &self.$column[..self.len]
            })*

            /// Starts afresh with up to `len` points. The caller must fill every column.
            #[inline]
            pub fn rewrite(&mut self, layout: Layout, len: usize) -> Columns<'_> {
                (self.layout, self.len, self.fade) = (layout, len.min(self.room), 1.0);
                self.known = self.known.filter(|_| len == 0);
                Columns { $($column: &mut self.$column[..self.len],)* }
            }

            /// Like [`rewrite`](Self::rewrite), for harmonics. Also says whether the columns are still as the last call
            /// left them, but for the frequencies and amplitudes. Equal keys must mean equal notes and numbers.
            #[doc(hidden)]
            #[inline(always)]
            pub fn rewrite_series(&mut self, key: SeriesKey, len: usize) -> (Groups<'_>, bool) {
                (self.layout, self.len, self.fade) = (Layout::Harmonics, len.min(self.room), 1.0);
                let known = Some((Known::Series(key), self.len));
                let is_kept = std::mem::replace(&mut self.known, known) == known;
                (Groups { $($column: self.$column.groups_mut(self.len),)* }, is_kept)
            }

            /// Adds up to `count` partials, and gives only those. The caller must fill every column.
            #[inline]
            pub fn extend(&mut self, count: usize) -> Columns<'_> {
                let start = self.len;
                (self.layout, self.len, self.known) = (Layout::Partials, (start + count).min(self.room), None);
                Columns { $($column: &mut self.$column[start..self.len],)* }
            }

            /// The points, one by one.
            pub fn iter(&self) -> impl ExactSizeIterator<Item = Partial> + '_ {
                (0..self.len).map(|index| Partial { $($field: self.$column[index],)* })
            }

            /// Adds a point, which makes this a free list of partials.
            pub fn push(&mut self, partial: Partial) {
                if self.len < self.room {
                    $(self.$column[self.len] = partial.$field;)*
                    (self.layout, self.len, self.known) = (Layout::Partials, self.len + 1, None);
                }
            }

            /// Appends the points of `source` from `skip` on, scaled by `gain`.
            pub(crate) fn append(&mut self, source: &Self, skip: usize, gain: f32) {
                let start = self.len;
                let count = (source.len - skip).min(self.room - start);
                (self.len, self.known) = (start + count, None);
                $(self.$column[start..self.len].copy_from_slice(&source.$column[skip..skip + count]);)*
                if gain != 1.0 {
                    self.amplitudes[start..self.len].iter_mut().for_each(|amplitude| *amplitude *= gain);
                }
            }
        }
    };
}

spectrum! {
    hz => hz: f32,
    amplitude => amplitudes: f32,
    note => notes: u32,
    fundamental_hz => fundamentals_hz: f32,
    number => numbers: u32,
    phase_turns => phases_turns: f32,
}

impl Default for Spectrum {
    /// An empty spectrum with no capacity.
    fn default() -> Self {
        Self::with_capacity(0)
    }
}

impl Spectrum {
    /// A field of `len` zeros. Allocates.
    pub fn field(lowest_hz: f32, bins_per_octave: f32, len: usize) -> Self {
        let mut field = Self::with_capacity(len);
        let columns = field.rewrite(Layout::Field { bins_per_octave }, len);
        for bin in 0..len {
            columns.hz[bin] = lowest_hz * (bin as f32 / bins_per_octave).exp2();
            (columns.fundamentals_hz[bin], columns.numbers[bin]) = (lowest_hz, bin as u32 + 1);
            // Spreads the phases: if the field is played, partials that all start in phase would click.
            columns.phases_turns[bin] = (bin as f32 * 0.618).fract();
        }
        field.known = field
            .hz
            .iter()
            .all(|hz| hz.is_finite())
            .then_some((Known::Grid(lowest_hz, bins_per_octave), len));
        field
    }

    /// How the points are arranged.
    pub fn layout(&self) -> Layout {
        self.layout
    }

    /// The number of points.
    pub fn len(&self) -> usize {
        self.len
    }

    /// The most points that it can hold.
    pub fn capacity(&self) -> usize {
        self.room
    }

    /// Whether there are no points.
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// The factor by which a fading cable or voice has scaled the amplitudes; usually 1.
    /// A node that normalises must leave this factor in, or it would undo the fade.
    pub fn fade(&self) -> f32 {
        self.fade
    }

    /// The amplitudes, for changing in place.
    pub fn amplitudes_mut(&mut self) -> &mut [f32] {
        &mut self.amplitudes[..self.len]
    }

    /// The amplitudes to change, with the frequencies and numbers to go by.
    #[doc(hidden)]
    #[inline]
    pub fn for_filtering(&mut self) -> (&mut [f32], &[f32], &[u32]) {
        (&mut self.amplitudes[..self.len], &self.hz[..self.len], &self.numbers[..self.len])
    }

    /// The frequencies and amplitudes, in [groups](Column::groups).
    #[doc(hidden)]
    #[inline(always)]
    pub fn groups(&self) -> [&[[f32; LANES]]; 2] {
        [self.hz.groups(self.len), self.amplitudes.groups(self.len)]
    }

    /// The amplitudes to change, in [groups](Column::groups).
    #[doc(hidden)]
    #[inline(always)]
    pub fn amplitude_groups_mut(&mut self) -> &mut [[f32; LANES]] {
        self.amplitudes.groups_mut(self.len)
    }

    /// The key of [`rewrite_series`](Self::rewrite_series), if the points are still the ones that it gave.
    #[doc(hidden)]
    #[inline(always)]
    pub fn series_key(&self) -> Option<SeriesKey> {
        let Some((Known::Series(key), _)) = self.wholly_known() else { return None };
        Some(key)
    }

    /// Removes every point.
    #[inline]
    pub fn clear(&mut self) {
        (self.layout, self.len, self.fade) = (Layout::Partials, 0, 1.0);
    }

    /// Makes this a copy of `source`.
    pub fn copy_from(&mut self, source: &Self) {
        (self.layout, self.len, self.fade) = (source.layout, 0, source.fade);
        let known = source.wholly_known().filter(|_| source.len <= self.capacity());
        if source.has_grid() && known.is_some() && known == self.known {
            self.len = source.len;
            self.amplitudes_mut().copy_from_slice(source.amplitudes());
        } else {
            self.append(source, 0, 1.0);
            self.known = known;
        }
    }

    /// Whether both spectra are known to be fields with the same frequencies. `false` does not prove that they differ.
    pub fn shares_grid_with(&self, other: &Self) -> bool {
        self.has_grid() && self.wholly_known() == other.wholly_known()
    }

    #[inline(always)]
    fn wholly_known(&self) -> Option<(Known, usize)> {
        self.known.filter(|&(_, len)| len == self.len)
    }

    #[inline(always)]
    fn has_grid(&self) -> bool {
        matches!(self.wholly_known(), Some((Known::Grid(..), _)))
    }

    #[inline(always)]
    pub(crate) fn is_finite(&self) -> bool {
        (self.has_grid() || self.hz.is_finite(self.len)) && self.has_finite_amplitudes()
    }

    #[inline(always)]
    pub(crate) fn has_finite_amplitudes(&self) -> bool {
        self.amplitudes.is_finite(self.len)
    }

    pub(crate) fn set_layout(&mut self, layout: Layout) {
        self.layout = layout;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_series_is_kept_until_something_else_is_written() {
        let changes: [fn(&mut Spectrum); 7] = [
            |spectrum| _ = spectrum.rewrite_series((2, 0), 4),
            |spectrum| _ = spectrum.rewrite_series((1, 1), 4),
            |spectrum| _ = spectrum.rewrite_series((1, 0), 3),
            |spectrum| _ = spectrum.rewrite(Layout::Harmonics, 4),
            |spectrum| _ = spectrum.extend(4),
            |spectrum| spectrum.push(Partial::default()),
            |spectrum| spectrum.copy_from(&Spectrum::field(50.0, 12.0, 4)),
        ];
        for change in changes {
            let mut spectrum = Spectrum::with_capacity(8);
            assert!(!spectrum.rewrite_series((1, 0), 4).1);
            spectrum.clear();
            assert_eq!(spectrum.series_key(), None);
            assert!(spectrum.rewrite_series((1, 0), 4).1);
            spectrum.clear();
            change(&mut spectrum);
            assert!(!spectrum.rewrite_series((1, 0), 4).1);
        }
    }
}
