//! An algorithm of any type.

use std::any::Any;
use std::path::Path;

use serde::Deserialize;

use crate::learning::{Algorithm, Budget, Monitor, Results, TrainError, Update};
use crate::networks::adam::Adam;

/// An [`Algorithm`], whose state is handled in memory as an [`Any`] and in files as JSON.
pub(crate) trait AnyAlgorithm {
    fn budget(&self) -> Budget;
    fn update(&mut self, monitor: &mut Monitor<'_>) -> Result<Update, TrainError>;
    fn optimiser(&mut self) -> &mut Adam;
    fn write_results(&self, folder: &Path) -> Result<Results, TrainError>;

    fn capture(&self) -> Box<dyn Any>;
    fn rewind(&mut self, captured: Box<dyn Any>) -> Result<(), TrainError>;

    /// The state, as JSON.
    fn encode(&self) -> Result<String, TrainError>;
    /// Takes up the state under the key `learner` of a checkpoint's JSON.
    fn decode(&mut self, checkpoint: &[u8]) -> Result<(), TrainError>;
}

impl<A: Algorithm> AnyAlgorithm for A {
    fn budget(&self) -> Budget {
        Algorithm::budget(self)
    }

    fn update(&mut self, monitor: &mut Monitor<'_>) -> Result<Update, TrainError> {
        Algorithm::update(self, monitor)
    }

    fn optimiser(&mut self) -> &mut Adam {
        Algorithm::optimiser(self)
    }

    fn write_results(&self, folder: &Path) -> Result<Results, TrainError> {
        Algorithm::write_results(self, folder)
    }

    fn capture(&self) -> Box<dyn Any> {
        Box::new(self.save())
    }

    fn rewind(&mut self, captured: Box<dyn Any>) -> Result<(), TrainError> {
        self.restore(*captured.downcast().expect("this algorithm captured it"))
    }

    fn encode(&self) -> Result<String, TrainError> {
        serde_json::to_string(&self.save()).map_err(|error| TrainError::Other(error.into()))
    }

    fn decode(&mut self, checkpoint: &[u8]) -> Result<(), TrainError> {
        #[derive(Deserialize)]
        struct Document<S> {
            learner: S,
        }
        let document: Result<Document<_>, _> = serde_json::from_slice(checkpoint);
        self.restore(document.map_err(|error| TrainError::Other(error.into()))?.learner)
    }
}
