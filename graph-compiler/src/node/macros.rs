//! The `declare!` macro.

/// Declares a node's ports and options, once, for the compiler, the editor and the manual.
///
/// It defines `Inputs`, `Outputs` and `Options` in the calling module, with a field for each. The doc
/// comments are the help that users read. An input of type `Option<Signal>` is `None` while unpatched.
/// See the [module's example](crate::node).
///
/// `Name in "Family" draws Meter;` gives the node a [`Picture`](crate::node::Picture). After an option's default,
/// `=> selected by name` sets its [`selector`](crate::node::OptionSpec::selector).
#[macro_export]
macro_rules! declare {
    (@some) => { None };
    (@some $value:expr) => { Some($value) };
    (@knob) => { $crate::node::Knob::PLAIN };
    (@knob $knob:expr) => { $knob };
    (
        $(#[doc = $help:literal])+
        $node:ident in $family:literal $(draws $picture:ident)?;
        inputs { $($(#[doc = $input_help:literal])+ $input:ident: $input_type:ty $(= $knob:expr)?,)* }
        outputs { $($(#[doc = $output_help:literal])+ $output:ident: $output_type:ty $(= $display:expr)?,)* }
        $(options { $($(#[doc = $option_help:literal])+ $option:ident: $option_type:ty = $default:expr $(=> selected by $selector:ident)?,)* })?
    ) => {
        /// The node's inputs for one block.
        pub struct Inputs<'a> {
            $($input: <$input_type as $crate::node::wiring::Readable>::View<'a>,)*
            _block: ::std::marker::PhantomData<&'a ()>,
        }

        /// The node's outputs for one block.
        pub struct Outputs<'a> {
            $($output: &'a mut $output_type,)*
            _block: ::std::marker::PhantomData<&'a ()>,
        }

        /// The node's options.
        pub struct Options {
            $($($option: $option_type,)*)?
        }

        #[allow(unused_mut, unused_variables)]
        impl $crate::node::wiring::Declared for $node {
            const NAME: &'static str = stringify!($node);
            const FAMILY: &'static str = $family;
            const HELP: &'static str = concat!($($help),+);
            const PICTURE: Option<$crate::node::Picture> = $crate::declare!(@some $($crate::node::Picture::$picture)?);
            const INPUTS: &'static [$crate::node::Port] = &[$($crate::node::Port::new(
                stringify!($input),
                concat!($($input_help),+),
                <$input_type as $crate::node::wiring::Readable>::TYPE,
                $crate::declare!(@knob $($knob)?),
            )),*];
            const OUTPUTS: &'static [$crate::node::Port] = &[$($crate::node::Port::new(
                stringify!($output),
                concat!($($output_help),+),
                <$output_type as $crate::node::wiring::Readable>::TYPE,
                $crate::declare!(@knob $($display)?),
            )),*];
            const OPTIONS: &'static [$crate::node::OptionSpec] = &[$($($crate::node::OptionSpec::of::<$option_type>(
                stringify!($option),
                concat!($($option_help),+),
                $crate::declare!(@some $(stringify!($selector))?),
                || <$option_type as $crate::node::OptionType>::to_value(&$default),
            )),*)?];
            type Inputs<'a> = Inputs<'a>;
            type Outputs<'a> = Outputs<'a>;
            type Options = Options;

            #[inline(always)]
            fn inputs<'a>(mut buffers: impl Iterator<Item = &'a $crate::node::wiring::Buffer>) -> Inputs<'a> {
                Inputs {
                    $($input: <$input_type as $crate::node::wiring::Readable>::read(buffers.next().expect("a buffer for each port")),)*
                    _block: ::std::marker::PhantomData,
                }
            }

            #[inline(always)]
            fn outputs<'a>(mut buffers: impl Iterator<Item = $crate::node::wiring::OutputBuffer<'a>>) -> Outputs<'a> {
                Outputs {
                    $($output: $crate::node::wiring::Writable::write(buffers.next().expect("a buffer for each port")),)*
                    _block: ::std::marker::PhantomData,
                }
            }

            fn options(values: &[$crate::node::Value]) -> Options {
                let mut values = values.iter();
                Options {$($(
                    $option: values
                        .next()
                        .and_then(|value| $crate::node::OptionType::from_value(value).ok())
                        .unwrap_or_else(|| $default),
                )*)?}
            }
        }
    };
}
