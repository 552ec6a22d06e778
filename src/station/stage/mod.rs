//! Puts a pattern in front of the camera: the picture, the panel's power and the lamps.

mod picture;
mod window;

use std::time::Duration;

use super::hook::{Call, Hook};
use super::plan::{Step, is_powered, milliseconds};
use super::settings::HookSettings;
use crate::error::Result;
use crate::panel::Pattern;

pub(crate) use picture::write_patterns;
pub(super) use window::{Screen, with_window};

pub(super) trait Stage {
    /// A panel has been put in the fixture.
    fn load(&mut self, serial: &str);
    /// The glass has yet to settle when this returns.
    fn show(&mut self, step: &Step) -> Result<()>;
    /// Makes the panel safe to unplug.
    fn release(&mut self) -> Result<()>;
}

/// What feeds the panel its picture.
pub(super) enum Source {
    Window(Screen),
    Generator(Hook),
}

/// A real panel, with whatever the hooks switch around it.
pub(super) struct Fixture {
    source: Source,
    hooks: HookSettings,
    serial: String,
    /// What each hook last set. `None` before its first run and after it failed.
    power: Option<&'static str>,
    lamps: Option<&'static str>,
}

impl Fixture {
    pub fn new(source: Source, hooks: &HookSettings) -> Self {
        Self { source, hooks: hooks.clone(), serial: String::new(), power: None, lamps: None }
    }

    fn run(&self, hook: &Hook, name: &str, value: &str) -> Result<()> {
        let timeout = Duration::from_secs_f64(self.hooks.timeout_s);
        hook.run(&Call { values: &[(name, value.to_owned())], serial: &self.serial, timeout })
    }

    /// Tells whether anything had to be switched.
    fn switch(&mut self, power: &'static str, lamps: &'static str) -> Result<bool> {
        let set = |hook: &Option<Hook>, now: Option<&str>, wanted| match hook {
            Some(hook) if now != Some(wanted) => self.run(hook, "state", wanted).map(|()| true),
            _ => Ok(false),
        };
        // One hook's failure must not keep the other from switching off.
        let (powered, lit) =
            (set(&self.hooks.power, self.power, power), set(&self.hooks.lamps, self.lamps, lamps));
        self.power = powered.is_ok().then_some(power);
        self.lamps = lit.is_ok().then_some(lamps);
        Ok(powered? | lit?)
    }
}

impl Stage for Fixture {
    fn load(&mut self, serial: &str) {
        serial.clone_into(&mut self.serial);
    }

    fn show(&mut self, step: &Step) -> Result<()> {
        let lamps = match step.pattern {
            Pattern::Unlit => "diffuse",
            Pattern::Sidelit => "grazing",
            _ => "off",
        };
        let powered = is_powered(step.pattern);
        if self.switch(if powered { "on" } else { "off" }, lamps)? {
            std::thread::sleep(milliseconds(self.hooks.wait_ms));
        }
        match &self.source {
            _ if !powered => Ok(()),
            Source::Window(screen) => screen.show(step.pattern),
            Source::Generator(hook) => self.run(hook, "pattern", step.pattern.name()),
        }
    }

    fn release(&mut self) -> Result<()> {
        self.switch("off", "off").map(drop)
    }
}
