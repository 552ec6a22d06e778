//! Keeps a camera on a thread of its own, so that a driver that hangs or panics cannot stop the line.

use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::time::Duration;

use super::{Connect, Picture, failure};
use crate::error::Result;
use crate::station::plan::{Step, milliseconds};

/// A camera's own timeout comes first by this fraction, since its error says more.
const GRACE: f64 = 1.25;

pub struct Watchdog {
    connect: Connect,
    timeout: Duration,
    link: Option<Link>,
}

struct Link {
    requests: Sender<(Step, String)>,
    /// First `None` for a connection that stands, then a picture for each request.
    answers: Receiver<Result<Option<Picture>>>,
}

impl Watchdog {
    pub fn new(connect: Connect, timeout: Duration) -> Self {
        Self { connect, timeout: timeout.mul_f64(GRACE), link: None }
    }

    pub fn connect(&mut self) -> Result<()> {
        if self.link.is_none() {
            let link = Link::start(self.connect.clone());
            link.answer(self.timeout)?;
            self.link = Some(link);
        }
        Ok(())
    }

    pub fn take(&mut self, step: &Step, serial: &str) -> Result<Picture> {
        self.connect()?;
        let link = self.link.as_ref().ok_or_else(|| failure("is not connected"))?;
        link.requests.send((*step, serial.to_owned())).map_err(|_| failure("has stopped"))?;
        link.answer(self.timeout + milliseconds(step.exposure_ms))?.ok_or_else(|| failure("gave no frame"))
    }

    /// Waits for the device to be free again. A thread that hangs is left behind.
    pub fn disconnect(&mut self) {
        if let Some(Link { requests, answers }) = self.link.take() {
            drop(requests);
            while answers.recv_timeout(self.timeout).is_ok() {}
        }
    }
}

impl Drop for Watchdog {
    fn drop(&mut self) {
        self.disconnect();
    }
}

impl Link {
    fn start(connect: Connect) -> Self {
        let ((requests, requested), (answer, answers)) = (channel::<(Step, String)>(), channel());
        std::thread::spawn(move || {
            let mut camera = match connect() {
                Ok(camera) => camera,
                Err(error) => return answer.send(Err(error)).ok(),
            };
            answer.send(Ok(None)).ok()?;
            requested
                .iter()
                .try_for_each(|(step, serial)| answer.send(camera.take(&step, &serial).map(Some)).ok())
        });
        Self { requests, answers }
    }

    fn answer(&self, timeout: Duration) -> Result<Option<Picture>> {
        self.answers.recv_timeout(timeout).map_err(|cause| match cause {
            RecvTimeoutError::Timeout => {
                failure(format!("did not answer within {:.1} s", timeout.as_secs_f64()))
            }
            RecvTimeoutError::Disconnected => failure("has stopped"),
        })?
    }
}
