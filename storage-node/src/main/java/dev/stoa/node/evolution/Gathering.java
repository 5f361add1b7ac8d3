package dev.stoa.node.evolution;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import dev.stoa.core.block.ChunkWriter;
import dev.stoa.core.scan.PageGroup;
import dev.stoa.core.type.Column;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.Vector;
import dev.stoa.node.exchange.Outbox;
import dev.stoa.node.exchange.Partitioning;
import dev.stoa.proto.control.DependencyClaim;
import dev.stoa.proto.control.Distinguished;
import dev.stoa.proto.control.Gather;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * The step that brings together what all tablets sent for one range of keys, and so checks a
 * dependency across them. Keys that do not fit in memory are divided by another hash, and their
 * parts gathered one after another.
 */
final class Gathering {
  private static final int PARTS = 32;

  /** Gives some batches to a reader. */
  private interface Rows {
    void forEach(Consumer<Batch> reader);
  }

  /** Takes all the rows that came and went for some keys, none of which it is given again. */
  interface Target {
    void apply(Distinction added, Distinction removed);
  }

  private final RunningStep step;
  private final Gather task;
  private final Dependency dependency;

  Gathering(RunningStep step) {
    this.step = step;
    this.task = step.message().getGather();
    this.dependency = new Dependency(task.getClaim());
    dependency.assumeRefuted(task.getRefutedIdsList());
  }

  void run() {
    if (task.getClaim().getKind() == DependencyClaim.Kind.SURVEYED) {
      survey();
      return;
    }
    KeyedStripes tablet =
        step.attempt()
            .remembered(
                KeyedStripes.class,
                List.of(task.getClaim().getNumber(), step.message().getOutputs(0).getFirstHash()),
                KeyedStripes::new);
    step.write(0, tablet.change(step, dependency, this::gatherInto));
  }

  private void gatherInto(Target target) {
    gather(
        reader -> step.exchange().fetch(task.getAddedList(), dependency.rowTypes(), reader),
        reader ->
            step.exchange().fetch(task.getRemovedList(), dependency.ofRemoved().rowTypes(), reader),
        1,
        target);
  }

  private void gather(Rows addedRows, Rows removedRows, int depth, Target target) {
    Partitioning parts = Partitioning.even(PARTS, depth);
    try (Side added = new Side(dependency, parts);
        Side removed = new Side(dependency.ofRemoved(), parts)) {
      removedRows.forEach(rows -> removed.add(rows, step.work().allowedBytes() / 8));
      addedRows.forEach(rows -> added.add(rows, step.work().allowedBytes() / 2));
      if (added.spilled == null && removed.spilled == null) {
        target.apply(added.held, removed.held);
        return;
      }
      Outbox addedParts = added.spill();
      Outbox removedParts = removed.spill();
      for (int part = 0; part < PARTS; part++) {
        int own = part;
        gather(
            reader -> addedParts.read(own, reader),
            reader -> removedParts.read(own, reader),
            depth + 1,
            target);
      }
    }
  }

  /** Counts the keys, and encodes the first page of them to learn what the rest would take. */
  private void survey() {
    Distinguished.Builder result = step.result().getDistinguishedBuilder();
    List<Column> columns = dependency.schema().columns();
    long[] sampleBytes = new long[columns.size()];
    AtomicLong sampled = new AtomicLong();
    gatherInto(
        (added, removed) -> {
          result.setKeys(result.getKeys() + added.size());
          if (sampled.get() < PageGroup.MAX_ROWS) {
            added.forEachSorted(
                rows -> {
                  if (sampled.get() < PageGroup.MAX_ROWS) {
                    sampled.addAndGet(rows.rows());
                    Arrays.setAll(sampleBytes, i -> sampleBytes[i] + encodedBytes(rows.column(i)));
                  }
                });
          }
        });
    for (int position = 0; position < columns.size(); position++) {
      double share = (double) result.getKeys() / Math.max(1, sampled.get());
      result.putBytes(columns.get(position).id(), Math.round(sampleBytes[position] * share));
    }
    result.addAllRefutedIds(dependency.refutedIds());
  }

  private static int encodedBytes(Vector values) {
    ChunkWriter chunk = new ChunkWriter();
    chunk.stage(values);
    chunk.keep();
    return chunk.finish().length();
  }

  /** The rows that came, or those that went. */
  private final class Side implements AutoCloseable {
    private final Dependency claim;
    private final Partitioning parts;
    private Distinction held;
    private @Nullable Outbox spilled;

    Side(Dependency claim, Partitioning parts) {
      this.claim = claim;
      this.parts = parts;
      this.held = new Distinction(claim);
    }

    void add(Batch rows, long allowedBytes) {
      step.work().checkWanted();
      held.addDistinct(rows);
      if (held.exceeds(allowedBytes)) {
        spill();
      }
    }

    @CanIgnoreReturnValue
    Outbox spill() {
      Outbox outbox = spilled != null ? spilled : step.exchange().open(claim.rowTypes());
      spilled = outbox;
      held.sendTo(outbox, parts);
      held = new Distinction(claim);
      return outbox;
    }

    @Override
    public void close() {
      if (spilled != null) {
        spilled.close();
      }
    }
  }
}
