//! What [`declare!`](crate::declare) expands to. Not part of the public interface.
#![allow(missing_docs)]

use super::options::OptionSpec;
use super::picture::Picture;
use super::port::Port;
use crate::patch::Value;
pub use crate::port::Buffer;
use crate::port::{Control, PortType, Signal, Spectrum, Trigger};

pub trait Declared {
    const NAME: &'static str;
    const FAMILY: &'static str;
    const HELP: &'static str;
    const PICTURE: Option<Picture>;
    const INPUTS: &'static [Port];
    const OUTPUTS: &'static [Port];
    const OPTIONS: &'static [OptionSpec];
    type Inputs<'a>;
    type Outputs<'a>;
    type Options: Send + Sync + 'static;

    fn inputs<'a>(buffers: impl Iterator<Item = &'a Buffer>) -> Self::Inputs<'a>;
    fn outputs<'a>(buffers: impl Iterator<Item = OutputBuffer<'a>>) -> Self::Outputs<'a>;
    fn options(values: &[Value]) -> Self::Options;
}

pub trait Readable {
    const TYPE: PortType;
    type View<'a>;

    fn read(buffer: &Buffer) -> Self::View<'_>;
}

pub trait Writable: Readable {
    fn write(buffer: OutputBuffer<'_>) -> &mut Self;
}

/// A buffer whose contents can be written, but whose type cannot be changed. The `unsafe` code that finds a node's
/// buffers relies on that, so code outside this crate must never get a `&mut Buffer`.
///
/// ```compile_fail,E0616
/// use graph_compiler::node::wiring::{Buffer, OutputBuffer};
///
/// fn retype(output: OutputBuffer, other: Buffer) {
///     *output.0 = other;
/// }
/// ```
pub struct OutputBuffer<'a>(pub(crate) &'a mut Buffer);

macro_rules! carried {
    ($type:ident, $buffer:ident => $read:expr, $write:expr) => {
        impl Readable for $type {
            const TYPE: PortType = PortType::$type;
            type View<'a> = &'a Self;

            #[inline(always)]
            fn read($buffer: &Buffer) -> &Self {
                $read
            }
        }

        impl Writable for $type {
            #[inline(always)]
            fn write(OutputBuffer($buffer): OutputBuffer<'_>) -> &mut Self {
                $write
            }
        }
    };
}

carried!(Signal, buffer => buffer.samples().samples(), buffer.samples_mut().samples_mut());
carried!(Control, buffer => buffer.samples(), buffer.samples_mut());
carried!(Spectrum, buffer => buffer.spectrum(), buffer.spectrum_mut());
carried!(Trigger, buffer => buffer.trigger(), buffer.trigger_mut());

impl Readable for Option<Signal> {
    const TYPE: PortType = PortType::Signal;
    type View<'a> = Option<&'a Signal>;

    #[inline(always)]
    fn read(buffer: &Buffer) -> Option<&Signal> {
        buffer.samples().is_patched().then(|| Signal::read(buffer))
    }
}
