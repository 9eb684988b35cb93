//! Paints egui's output with OpenGL. The context is current only meanwhile, since the host may have its own.

#![allow(unsafe_code)]

use std::sync::Arc;

use baseview::gl::GlContext;
use baseview::{HandlerError, WindowContext, WindowSize};
use egui::{Context, FullOutput};
use egui_glow::glow;

/// Its resources go with the context. Freeing them first would need the window, which the host may have destroyed.
pub struct Painter {
    gl: GlContext,
    painter: egui_glow::Painter,
}

fn while_current<T>(gl: &GlContext, action: impl FnOnce() -> T) -> Result<T, HandlerError> {
    // SAFETY: a `GlContext` cannot leave the window's thread, so it is current on no other.
    unsafe { gl.make_current() }?;
    let outcome = action();
    // SAFETY: it was made current above.
    unsafe { gl.make_not_current() }?;
    Ok(outcome)
}

impl Painter {
    pub fn new(window: &WindowContext) -> Result<Self, HandlerError> {
        let gl = window.gl_context().ok_or_else(|| HandlerError::from_boxed("there is no OpenGL".into()))?;
        let painter = while_current(&gl, || {
            // SAFETY: the addresses are those of the current context's functions.
            let functions =
                unsafe { glow::Context::from_loader_function_cstr(|name| gl.get_proc_address(name)) };
            egui_glow::Painter::new(Arc::new(functions), "", None, true)
        })??;
        Ok(Self { gl, painter })
    }

    pub fn max_texture_side(&self) -> usize {
        self.painter.max_texture_side()
    }

    pub fn paint(
        &mut self,
        context: &Context,
        size: WindowSize,
        output: FullOutput,
    ) -> Result<(), HandlerError> {
        let (meshes, pixels) =
            (context.tessellate(output.shapes, output.pixels_per_point), size.physical.into());
        Ok(while_current(&self.gl, || {
            self.painter.clear(pixels, [0.0, 0.0, 0.0, 1.0]);
            self.painter.paint_and_update_textures(
                pixels,
                output.pixels_per_point,
                &meshes,
                &output.textures_delta,
            );
            self.gl.swap_buffers()
        })??)
    }
}
