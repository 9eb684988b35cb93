//! Sound files that tests make.

use std::sync::LazyLock;

use tempfile::TempPath;

/// A file of floats, which is removed when this is dropped. It prints as its path, in quotes.
pub struct Wav(pub TempPath);

impl Wav {
    pub fn new(sample_rate_hz: u32, channels: &[&[f32]]) -> Self {
        Self::with_chunk(sample_rate_hz, channels, &[])
    }

    /// `more` comes after the sound.
    pub fn with_chunk(sample_rate_hz: u32, channels: &[&[f32]], more: &[u8]) -> Self {
        let count = channels.len() as u32;
        let format =
            words(&[3 | count << 16, sample_rate_hz, 4 * count * sample_rate_hz, (4 * count) | 32 << 16]);
        let frames =
            (0..channels[0].len()).flat_map(|frame| channels.iter().map(move |channel| channel[frame]));
        let data: Vec<_> = frames.flat_map(f32::to_le_bytes).collect();
        Self::of_bytes(&chunk(
            b"RIFF",
            &[b"WAVE", &chunk(b"fmt ", &format)[..], &chunk(b"data", &data), more].concat(),
        ))
    }

    pub fn of_bytes(bytes: &[u8]) -> Self {
        let path = tempfile::NamedTempFile::with_suffix(".wav").unwrap().into_temp_path();
        std::fs::write(&path, bytes).unwrap();
        Self(path)
    }
}

impl std::fmt::Display for Wav {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(f, "{:?}", &*self.0)
    }
}

pub fn chunk(id: &[u8; 4], body: &[u8]) -> Vec<u8> {
    [id, &(body.len() as u32).to_le_bytes()[..], body].concat()
}

pub fn words(words: &[u32]) -> Vec<u8> {
    words.iter().flat_map(|word| word.to_le_bytes()).collect()
}

/// The sum of some sines, each with its frequency and amplitude.
pub fn sines(partials: &[(f64, f64)], seconds: f64, sample_rate_hz: u32) -> Vec<f32> {
    let at = |time_s: f64| {
        partials.iter().map(|(hz, level)| level * (std::f64::consts::TAU * hz * time_s).sin()).sum::<f64>()
    };
    (0..(seconds * f64::from(sample_rate_hz)) as u32)
        .map(|frame| at(f64::from(frame) / f64::from(sample_rate_hz)) as f32)
        .collect()
}

/// The sound that the laws give to every node that takes one: a quarter of a second that swells and fades.
pub static EXAMPLE: LazyLock<String> = LazyLock::new(|| {
    let channels = [[(110.0, 0.4), (330.0, 0.2)], [(110.0, 0.3), (220.0, 0.3)]].map(|partials| {
        let sound = sines(&partials, 0.25, 32_000);
        Vec::from_iter(
            sound
                .iter()
                .zip(0u16..)
                .map(|(sample, frame)| sample * (f32::from(frame) / 8000.0 * std::f32::consts::PI).sin()),
        )
    });
    let path = concat!(env!("CARGO_TARGET_TMPDIR"), "/example.wav");
    // Another run of the tests may be reading it.
    let draft = format!("{path}.{}", std::process::id());
    std::fs::copy(&Wav::new(32_000, &[&channels[0], &channels[1]]).0, &draft).unwrap();
    std::fs::rename(draft, path).unwrap();
    path.into()
});
