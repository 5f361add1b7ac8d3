package dev.stoa.coordinator.evolution;

import dev.stoa.coordinator.jobs.RunningJob;
import dev.stoa.proto.api.Job;

/** Shows a job's phases to clients. A phase that comes again in a later round adds to its entry. */
final class Phases {
  private Phases() {}

  static void begin(RunningJob job, String name, int steps) {
    job.report(
        progress -> {
          Job.Phase.Builder phase = find(progress, name);
          phase.setSteps(phase.getSteps() + steps);
          return progress
              .setSteps(progress.getSteps() + steps)
              .setDetail("Running the phase '" + name + "'.");
        });
  }

  /** Counts a step, and the time since the phase began or last counted one. */
  static void advance(RunningJob job, String name, long millis) {
    job.report(
        progress -> {
          Job.Phase.Builder phase = find(progress, name);
          phase.setStepsDone(phase.getStepsDone() + 1).setMillis(phase.getMillis() + millis);
          return progress.setStepsDone(progress.getStepsDone() + 1);
        });
  }

  /** Stops counting on the steps that have not ended, for an operator that goes another way. */
  static void abandon(RunningJob job) {
    job.report(
        progress -> {
          progress.getPhasesBuilderList().forEach(phase -> phase.setSteps(phase.getStepsDone()));
          return progress.setSteps(progress.getStepsDone());
        });
  }

  static void clear(RunningJob job) {
    job.report(progress -> progress.clearPhases().clearSteps().clearStepsDone().clearUnmatched());
  }

  private static Job.Phase.Builder find(Job.Builder progress, String name) {
    return progress.getPhasesBuilderList().stream()
        .filter(phase -> phase.getName().equals(name))
        .findAny()
        .orElseGet(() -> progress.addPhasesBuilder().setName(name));
  }
}
