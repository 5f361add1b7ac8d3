package dev.stoa.node.evolution;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import dev.stoa.core.type.DataType;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.Vector;
import dev.stoa.core.vector.VectorBuilder;
import dev.stoa.core.wire.SchemaWire;
import dev.stoa.node.cleaning.Workshop;
import dev.stoa.node.cleaning.Workspace;
import dev.stoa.node.exchange.Outbox;
import dev.stoa.proto.control.MergeResult;
import dev.stoa.proto.control.MergeStep;
import dev.stoa.proto.control.Parcel;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import java.util.function.Supplier;
import java.util.stream.Collectors;

/** A running step of MERGE TABLES, and what all of its kinds use. */
final class Mergence {
  private static final int BYTES_PER_ROW = 48;

  private final RunningStep step;
  private final MergeStep message;
  private final Join join;

  private final AtomicInteger outboxes = new AtomicInteger();

  @GuardedBy("this")
  private final MergeResult.Builder result = MergeResult.newBuilder();

  private Mergence(RunningStep step) {
    this.step = step;
    this.message = step.message().getMerge();
    this.join =
        new Join(
            step.attempt().schema(0),
            step.attempt().schema(1),
            SchemaWire.read(message.getOutput()),
            message.getOnList());
    result.addSidesBuilder();
    result.addSidesBuilder();
  }

  static void run(RunningStep step) {
    Mergence merge = new Mergence(step);
    switch (merge.message.getKindCase()) {
      case LIST_CHANGES -> ChangedKeys.list(merge);
      case SEND -> Shipping.send(merge);
      case DISTINGUISH -> Resolution.distinguish(merge);
      case RESOLVE -> Resolution.resolve(merge);
      case MAP -> Mapping.run(merge);
      case COUNT -> GeneralMergence.count(merge);
      case FILL -> GeneralMergence.fill(merge);
      case KIND_NOT_SET -> throw Workshop.unknownTask();
    }
    merge.answer(
        result -> step.result().setMerge(result.setAllowedBytes(step.work().allowedBytes())));
  }

  RunningStep step() {
    return step;
  }

  Workspace work() {
    return step.work();
  }

  MergeStep message() {
    return message;
  }

  Join join() {
    return join;
  }

  /** Returns the position of the input whose chunks are reused. */
  int reused() {
    return message.getReused();
  }

  /** Returns the position of the input in which keys are looked up. */
  int keyed() {
    return 1 - message.getReused();
  }

  List<Parcel> parcels(int table) {
    return message.getInputs(table).getParcelsList();
  }

  /** Changes the step's answer. Any thread may. */
  synchronized void answer(Consumer<MergeResult.Builder> change) {
    change.accept(result);
  }

  /** Opens an outbox, which lasts until a later step of this kind and partition opens its own. */
  Outbox outbox(List<DataType> types) {
    return step.outbox(
        List.of(
            message.getKindCase(), message.getCount().getPartition(), outboxes.getAndIncrement()),
        types);
  }

  void leave(int table, Outbox outbox) {
    List<Parcel> parcels = outbox.parcels();
    answer(
        result -> {
          MergeResult.Side.Builder side = result.getSidesBuilder(table);
          side.addAllParcels(parcels).setHeapBytes(side.getHeapBytes() + heapToJoin(parcels));
        });
  }

  /** Counts rows of an input that have no match. Only the first example is asked for. */
  synchronized void countUnmatched(int table, long rows, Supplier<String> example) {
    MergeResult.Side.Builder side = result.getSidesBuilder(table);
    if (rows > 0 && side.getUnmatchedRows() == 0) {
      side.setUnmatchedKey(example.get());
    }
    side.setUnmatchedRows(side.getUnmatchedRows() + rows);
  }

  /** Gives the rows of some parcels in as few portions as stay within some heap. */
  void inPortions(
      List<Parcel> parcels, List<DataType> types, long maxBytes, Consumer<List<Batch>> reader) {
    List<Batch> portion = new ArrayList<>();
    long[] bytes = {0};
    fetch(
        parcels,
        types,
        batch -> {
          if (!portion.isEmpty()
              && bytes[0] + heapToJoin(batch.heapBytes(), batch.rows()) > maxBytes) {
            reader.accept(portion);
            portion.clear();
            bytes[0] = 0;
          }
          portion.add(batch);
          bytes[0] += heapToJoin(batch.heapBytes(), batch.rows());
        });
    if (!portion.isEmpty()) {
      reader.accept(portion);
    }
  }

  void fetch(List<Parcel> parcels, List<DataType> types, Consumer<Batch> reader) {
    step.exchange()
        .fetch(
            parcels,
            types,
            batch -> {
              work().checkWanted();
              reader.accept(batch);
            });
  }

  /** Returns the heap that one of the step's threads may use. */
  long threadBytes() {
    return work().allowedBytes() / (Runtime.getRuntime().availableProcessors() + 1);
  }

  /** Returns about what it takes to hold some rows, copy their columns and number their keys. */
  static long heapToJoin(long batchBytes, long rows) {
    return 2 * batchBytes + BYTES_PER_ROW * rows;
  }

  static long heapToJoin(List<Parcel> parcels) {
    return parcels.stream()
        .mapToLong(parcel -> heapToJoin(parcel.getBytes(), parcel.getRows()))
        .sum();
  }

  static Map<Integer, List<Parcel>> byPartition(List<Parcel> parcels) {
    return parcels.stream().collect(Collectors.groupingBy(Parcel::getPartition));
  }

  /** Returns the values of some batches' column as one vector. */
  static Vector concatenate(List<Batch> batches, int column, DataType type) {
    VectorBuilder values = new VectorBuilder(type, batches.stream().mapToInt(Batch::rows).sum());
    batches.forEach(batch -> values.append(batch.column(column), 0, batch.rows()));
    return values.build();
  }
}
