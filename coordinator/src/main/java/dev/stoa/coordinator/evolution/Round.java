package dev.stoa.coordinator.evolution;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import dev.stoa.coordinator.jobs.RunningJob;
import dev.stoa.core.type.Schema;
import dev.stoa.proto.control.EvolveStep;
import dev.stoa.proto.control.NodeRecord;
import dev.stoa.proto.control.StepResult;
import dev.stoa.proto.control.TaskResponse;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.IntStream;

/**
 * What an operator works with: the inputs, frozen at one snapshot, and the nodes that have them.
 */
final class Round {
  private final Attempt attempt;
  private final EvolveStep heading;
  private final List<InputTablet> tablets;
  private final Map<Integer, Output> outputs = new ConcurrentHashMap<>();

  /** Takes the fields that all of its steps have in common. */
  Round(Attempt attempt, EvolveStep heading, List<InputTablet> tablets) {
    this.attempt = attempt;
    this.heading = heading;
    this.tablets = tablets;
  }

  /** Returns the job, for reports. */
  RunningJob job() {
    return attempt.job();
  }

  boolean isFirst() {
    return heading.getRound() == 1;
  }

  /** Returns whether later rounds may follow the first. */
  boolean mayRepeat() {
    return attempt.isReplacing();
  }

  /** Returns whether writers are waiting for this round to end. */
  boolean isHeld() {
    return heading.getHeld();
  }

  /** Returns the nodes that can run steps: the inputs' owners, in the same order in each round. */
  List<NodeRecord> nodes() {
    return attempt.nodes();
  }

  /** Returns the tablets of the input at a position, in hash order. */
  List<InputTablet> tablets(int input) {
    return tablets.stream().filter(tablet -> tablet.table() == input).toList();
  }

  /**
   * Declares the output at a position. With one input, a column keeps its id only if it keeps its
   * type, and a new id is above {@link Layouts#lastColumnId}. With several, any ids will do.
   */
  Output output(int position, Schema schema) {
    Output output =
        new Output(attempt.operator(), position, schema, attempt.isReplacing(), tablets);
    outputs.put(position, output);
    return output;
  }

  /**
   * Runs steps in parallel, under a name that people see, and returns their results in order. No
   * step may wait for another, since they need not all run at once.
   */
  @CanIgnoreReturnValue
  List<StepResult> phase(String name, List<Step> steps) {
    attempt.publish(heading, steps);
    List<StepResult> results =
        attempt.run(name, heading, steps).stream().map(TaskResponse::getEvolve).toList();
    results.stream()
        .flatMap(result -> result.getOutputsList().stream())
        .forEach(tablet -> output(tablet.getTable()).add(tablet));
    return results;
  }

  /**
   * Runs a step on each tablet of the only input, with a tablet of the same hashes in each output.
   */
  void eachTablet(String phase, EvolveStep.Builder step, Output... targets) {
    phase(
        phase,
        tablets(0).stream()
            .map(
                tablet ->
                    Step.on(
                        tablet,
                        step.clone()
                            .addAllOutputs(
                                Arrays.stream(targets)
                                    .map(output -> output.like(tablet))
                                    .toList())))
            .toList());
  }

  /** Gives the only output the only input's chunks, for the columns that a schema has. */
  void share(Schema schema) {
    eachTablet(
        "sharing",
        EvolveStep.newBuilder().setSharing(EvolveStep.Sharing.getDefaultInstance()),
        output(0, schema));
  }

  /** Returns the outputs, once the operator has run. */
  List<Output> outputs() {
    return IntStream.range(0, attempt.operator().outputs().size()).mapToObj(this::output).toList();
  }

  private Output output(int position) {
    return Objects.requireNonNull(outputs.get(position), "The operator has not declared an output");
  }
}
