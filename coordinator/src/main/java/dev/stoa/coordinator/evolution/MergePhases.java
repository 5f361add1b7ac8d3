package dev.stoa.coordinator.evolution;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import dev.stoa.core.type.Schema;
import dev.stoa.core.wire.SchemaWire;
import dev.stoa.proto.control.EvolveStep;
import dev.stoa.proto.control.MergeResult;
import dev.stoa.proto.control.MergeStep;
import dev.stoa.proto.control.NodeRecord;
import dev.stoa.proto.control.Parcel;
import dev.stoa.proto.control.Parcels;
import dev.stoa.proto.control.StepResult;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.BiFunction;
import java.util.function.IntFunction;
import java.util.function.ToLongFunction;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Plans the steps of one round of a {@link Merge}, and gathers their answers. */
final class MergePhases {
  private final Round round;
  private final Schema schema;
  private final MergeStep.Builder heading;

  /** Takes the output's schema, and the fields that all steps have in common. */
  MergePhases(Round round, Schema schema, MergeStep.Builder heading) {
    this.round = round;
    this.schema = schema;
    this.heading = heading.setOutput(SchemaWire.write(schema));
  }

  /** What some steps have answered. */
  record Answers(List<MergeResult> results) {
    static Answers of(List<Answers> phases) {
      return new Answers(phases.stream().flatMap(phase -> phase.results.stream()).toList());
    }

    long sum(int table, ToLongFunction<MergeResult.Side> figure) {
      return sides(table).mapToLong(figure).sum();
    }

    List<Parcel> parcels(int table) {
      return sides(table).flatMap(side -> side.getParcelsList().stream()).toList();
    }

    Optional<String> unmatchedKey(int table) {
      return sides(table)
          .map(MergeResult.Side::getUnmatchedKey)
          .filter(key -> !key.isEmpty())
          .findFirst();
    }

    /** Returns whether a node could hold the rows of all the parcels. */
    boolean fitsEveryNode() {
      long bytes = sum(0, MergeResult.Side::getHeapBytes) + sum(1, MergeResult.Side::getHeapBytes);
      return results.stream().allMatch(result -> bytes <= result.getAllowedBytes());
    }

    private Stream<MergeResult.Side> sides(int table) {
      return results.stream().map(result -> result.getSides(table));
    }
  }

  Round round() {
    return round;
  }

  /** Declares the output, with no tablet written yet. */
  Output output() {
    return round.output(0, schema);
  }

  /** Makes the phases that follow work only on the keys that have changed. */
  void restrictTo(Answers changes) {
    heading.getChangesBuilder().addAllKeys(changes.parcels(0)).addAllKeys(changes.parcels(1));
  }

  boolean isRestricted() {
    return heading.hasChanges();
  }

  Answers send(List<Integer> tables, int partitions) {
    return onOwners(
        "exchange",
        tables,
        MergeStep.newBuilder().setSend(MergeStep.Send.newBuilder().setPartitions(partitions)));
  }

  /** Runs one step on each node that has tablets of some inputs, with those as its sources. */
  Answers onOwners(String phase, List<Integer> tables, MergeStep.Builder kind) {
    return onOwners(phase, tables, (position, tablets) -> EvolveStep.newBuilder().setMerge(kind));
  }

  Answers distinguish(int table, long rowBytes) {
    return onOwners(
        "distinction",
        List.of(table),
        (position, tablets) ->
            EvolveStep.newBuilder()
                .setMerge(
                    MergeStep.newBuilder()
                        .setDistinguish(
                            MergeStep.Distinguish.newBuilder()
                                .setPartitions(round.nodes().size())
                                .setPosition(position)
                                .setRowBytes(rowBytes))));
  }

  /** Has the owners of the reused input write the output, given rows of the other. */
  Answers map(int reused, List<Parcel> keyed, boolean sliced) {
    Output output = output();
    return onOwners(
        "mapping",
        List.of(reused),
        (position, tablets) ->
            EvolveStep.newBuilder()
                .addAllOutputs(tablets.stream().map(output::like).toList())
                .setMerge(
                    reading(
                            keyed.stream()
                                .filter(
                                    parcel ->
                                        !sliced
                                            || parcel.getPartition() % round.nodes().size()
                                                == position)
                                .toList())
                        .setMap(MergeStep.Map.newBuilder().setSliced(sliced))));
  }

  /** Asks for the key of one of the keyed rows that all nodes were given. */
  Answers nameRow(List<Parcel> keyed, int row) {
    EvolveStep.Builder message =
        EvolveStep.newBuilder()
            .setMerge(reading(keyed).setMap(MergeStep.Map.newBuilder().setNameRow(row)));
    return run("mapping", List.of(new Step(round.nodes().get(0), List.of(), message)));
  }

  /** Runs one step for each partition of some parcels, on the same node in every round. */
  @CanIgnoreReturnValue
  Answers perPartition(
      String phase, int partitions, Answers sent, IntFunction<EvolveStep.Builder> kind) {
    List<Step> steps = new ArrayList<>();
    for (int partition = 0; partition < partitions; partition++) {
      EvolveStep.Builder message = kind.apply(partition);
      message
          .getMergeBuilder()
          .addInputs(Parcels.getDefaultInstance())
          .addInputs(Parcels.getDefaultInstance());
      steps.add(new Step(round.nodes().get(partition % round.nodes().size()), List.of(), message));
    }
    for (int table = 0; table < 2; table++) {
      for (Parcel parcel : sent.parcels(table)) {
        steps
            .get(parcel.getPartition())
            .message()
            .getMergeBuilder()
            .getInputsBuilder(table)
            .addParcels(parcel);
      }
    }
    return run(phase, steps);
  }

  private MergeStep.Builder reading(List<Parcel> keyed) {
    MergeStep.Builder step = MergeStep.newBuilder();
    for (int table = 0; table < 2; table++) {
      step.addInputsBuilder().addAllParcels(table == heading.getReused() ? List.of() : keyed);
    }
    return step;
  }

  /** {@code kind} is given a node's position among the round's, and its tablets. */
  private Answers onOwners(
      String phase,
      List<Integer> tables,
      BiFunction<Integer, List<InputTablet>, EvolveStep.Builder> kind) {
    Map<NodeRecord, List<InputTablet>> owned =
        tables.stream()
            .flatMap(table -> round.tablets(table).stream())
            .collect(
                Collectors.groupingBy(InputTablet::node, LinkedHashMap::new, Collectors.toList()));
    List<Step> steps = new ArrayList<>();
    owned.forEach(
        (node, tablets) ->
            steps.add(new Step(node, tablets, kind.apply(round.nodes().indexOf(node), tablets))));
    return run(phase, steps);
  }

  private Answers run(String phase, List<Step> steps) {
    MergeStep common = heading.build();
    steps.forEach(step -> step.message().getMergeBuilder().mergeFrom(common));
    return new Answers(round.phase(phase, steps).stream().map(StepResult::getMerge).toList());
  }
}
