//! Convolution with no delay, at an even cost. The response is cut into partitions, each of which is a product of
//! spectra: short ones for its start, which are done at once, and long ones for the rest, whose work is spread out.

use graph_compiler::node::resident;
use graph_compiler::{BLOCK_FRAMES, Signal};

use crate::dsp::analysis::fft::Fft;
use crate::dsp::simd::{LANES, Vectors, each, in_turn, vectorised};

const LONG_FRAMES: usize = 1024;
/// A long partition of input takes all but a block of its length to arrive, and as much again to work through.
const SHORT_PART_FRAMES: usize = 2 * (LONG_FRAMES - BLOCK_FRAMES);

/// The real and the imaginary parts of some bins.
type Bins = [[f32; LANES]; 2];

/// One channel of an impulse response, as the spectra of its short and its long partitions.
pub struct Response([Vec<Bins>; 2]);

impl Response {
    /// The memory that a response of this length takes, which is also about that of a [`Convolution`] with it.
    pub fn bytes(frames: usize) -> usize {
        frames.saturating_add(8 * LONG_FRAMES).saturating_mul(9)
    }

    pub fn new(samples: &[f32]) -> Self {
        let (start, rest) = samples.split_at(samples.len().min(SHORT_PART_FRAMES));
        Self([(start, BLOCK_FRAMES), (rest, LONG_FRAMES)].map(|(samples, frames)| {
            let (mut fft, mut spectra) = (Fft::new(2 * frames), Vec::new());
            for partition in samples.chunks(frames) {
                let start = spectra.len();
                spectra.resize(start + groups(frames), Bins::default());
                fft.forward_padded(partition.iter().map(|sample| sample / (2 * frames) as f32));
                take_bins(&fft, &mut spectra[start..]);
            }
            spectra
        }))
    }
}

/// The length of a partition's spectrum, in [`Bins`].
fn groups(frames: usize) -> usize {
    (frames + 1).div_ceil(LANES)
}

fn take_bins(fft: &Fft, spectrum: &mut [Bins]) {
    for ([real, imaginary], bins) in spectrum.iter_mut().zip(fft.bins.chunks(LANES)) {
        bins.iter().enumerate().for_each(|(lane, bin)| (real[lane], imaginary[lane]) = (bin.re, bin.im));
    }
}

fn inverse(fft: &mut Fft, spectrum: &[Bins]) {
    for ([real, imaginary], bins) in spectrum.iter().zip(fft.bins.chunks_mut(LANES)) {
        bins.iter_mut().enumerate().for_each(|(lane, bin)| (bin.re, bin.im) = (real[lane], imaginary[lane]));
    }
    fft.inverse();
}

/// Overlap-save with partitions of one length.
struct Stage {
    fft: Fft,
    /// The last two partitions of input, of which `blocks` of the second have arrived.
    input: Vec<f32>,
    blocks: usize,
    /// A ring of the input's spectra, which runs from `newest` to older ones. Only `filled` of them count.
    spectra: Vec<Bins>,
    newest: usize,
    filled: usize,
    sum: Vec<Bins>,
    output: Vec<f32>,
}

impl Stage {
    fn new(frames: usize, response: &[Bins]) -> Self {
        let [spectra, sum] =
            [response.len(), groups(frames)].map(|len| resident::filled(Bins::default(), len));
        let [input, output] = [2 * frames, frames].map(|len| resident::filled(0.0, len));
        Self { fft: Fft::new(2 * frames), input, blocks: 0, spectra, newest: 0, filled: 0, sum, output }
    }

    #[inline(always)]
    fn add(&mut self, response: &[Bins], input: &Signal, out: &mut Signal) {
        let (frames, groups) = (self.output.len(), self.sum.len());
        let (turns, partitions) = (frames / BLOCK_FRAMES, response.len() / groups);
        self.input[frames + self.blocks * BLOCK_FRAMES..][..BLOCK_FRAMES].copy_from_slice(input);
        self.blocks = (self.blocks + 1) % turns;
        if self.blocks == 0 {
            (self.newest, self.filled) =
                ((self.newest + partitions - 1) % partitions, partitions.min(self.filled + 1));
            self.fft.samples.copy_from_slice(&self.input);
            self.fft.forward();
            take_bins(&self.fft, &mut self.spectra[self.newest * groups..][..groups]);
            self.input.copy_within(frames.., 0);
        }
        for age in self.blocks * self.filled / turns..(self.blocks + 1) * self.filled / turns {
            let spectrum = &self.spectra[(self.newest + age) % partitions * groups..][..groups];
            for ((sum, [a, b]), [c, d]) in
                in_turn(self.sum.iter_mut().zip(spectrum).zip(&response[age * groups..]))
            {
                *sum = [
                    each(|lane| sum[0][lane] + a[lane] * c[lane] - b[lane] * d[lane]),
                    each(|lane| sum[1][lane] + a[lane] * d[lane] + b[lane] * c[lane]),
                ];
            }
        }
        let turn = (self.blocks + 1) % turns;
        if turn == 0 {
            inverse(&mut self.fft, &self.sum);
            self.output.copy_from_slice(&self.fft.samples[frames..]);
            self.sum.fill(Bins::default());
        }
        out.iter_mut().zip(&self.output[turn * BLOCK_FRAMES..]).for_each(|(out, sample)| *out += sample);
    }
}

/// One channel's state. Always give it the response that it was made for.
pub struct Convolution {
    vectors: Vectors,
    stages: [Stage; 2],
}

impl Convolution {
    pub fn new(Response([short, long]): &Response) -> Self {
        Self {
            vectors: Vectors::default(),
            stages: [Stage::new(BLOCK_FRAMES, short), Stage::new(LONG_FRAMES, long)],
        }
    }

    pub fn clear(&mut self) {
        for stage in &mut self.stages {
            (stage.blocks, stage.filled) = (0, 0);
            stage.input.fill(0.0);
            stage.output.fill(0.0);
            stage.sum.fill(Bins::default());
        }
    }

    /// Adds a block to `out`.
    pub fn add(&mut self, response: &Response, input: &Signal, out: &mut Signal) {
        vectorised!(
            self.vectors,
            for (stage, spectra) in self.stages.iter_mut().zip(&response.0) {
                if !spectra.is_empty() {
                    stage.add(spectra, input, out);
                }
            }
        );
    }
}
