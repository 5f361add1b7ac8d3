package dev.stoa.node.evolution;

import dev.stoa.core.error.Failure;
import dev.stoa.core.type.Column;
import dev.stoa.core.type.Schema;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.Bits;
import dev.stoa.core.vector.Vector;
import dev.stoa.node.exchange.Outbox;
import dev.stoa.node.exchange.Partitioning;
import dev.stoa.proto.control.Distinguish;
import dev.stoa.proto.control.Parcel;
import dev.stoa.proto.format.Stripe;
import java.util.Collections;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Queue;
import java.util.Set;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.function.IntFunction;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/**
 * The step that sends one row for each distinct key of a node's tablets towards the tablet of that
 * key. In a later round it sends only the rows that came and went.
 */
final class Distinguishing {
  private static final int CORES = Runtime.getRuntime().availableProcessors();

  private record Role(String name, int claim, long tabletId) {}

  private final RunningStep step;
  private final Distinguish task;
  private final Schema schema;
  private final Partitioning partitioning;

  Distinguishing(RunningStep step) {
    this.step = step;
    this.task = step.message().getDistinguish();
    this.schema = step.attempt().schema(0);
    this.partitioning = Partitioning.ofTablets(task.getFirstHashesList());
  }

  void run() {
    Dependency dependency = new Dependency(task.getClaim());
    List<Difference> differences =
        step.sources().stream().map(source -> difference(source, dependency)).toList();
    List<Stripe> added = differences.stream().flatMap(each -> each.added().stream()).toList();
    List<Stripe> removed = differences.stream().flatMap(each -> each.removed().stream()).toList();
    step.result()
        .getDistinguishedBuilder()
        .addAllAdded(send(role("added", 0), dependency, added))
        .addAllRemoved(send(role("removed", 0), dependency.ofRemoved(), removed))
        .addAllRefutedIds(dependency.refutedIds());
  }

  private Difference difference(Source source, Dependency dependency) {
    List<Stripe> stripes =
        step.message().hasPreparation()
            ? new Computing(step, step.message().getPreparation()).addTo(source)
            : source.stripes();
    return task.getClaim().getInRounds()
        ? step.difference(
            role("seen", source.tabletId()),
            stripes,
            dependency.schema().columns().stream().map(Column::id).collect(Collectors.toSet()))
        : new Difference(stripes, List.of());
  }

  private Role role(String name, long tabletId) {
    return new Role(name, task.getClaim().getNumber(), tabletId);
  }

  private List<Parcel> send(Role role, Dependency dependency, List<Stripe> stripes) {
    Outbox outbox = step.outbox(role, dependency.rowTypes());
    Queue<Stripe> waiting = new ConcurrentLinkedQueue<>(stripes);
    int lanes = Math.min(stripes.size(), Math.max(1, CORES / Math.max(1, task.getNeighbours())));
    var unused =
        step.inParallel(
            Collections.nCopies(lanes, waiting),
            queue -> {
              try {
                drain(queue, dependency, outbox, lanes);
              } finally {
                queue.clear(); // After a failure the other lanes need not go on.
              }
              return queue;
            });
    return outbox.parcels();
  }

  /** One distinction lasts over many stripes, until it is full, so that few keys are sent twice. */
  private void drain(Queue<Stripe> stripes, Dependency dependency, Outbox outbox, int lanes) {
    List<Column> columns = dependency.schema().columns();
    Distinction distinction = new Distinction(dependency);
    for (Stripe stripe = stripes.poll(); stripe != null; stripe = stripes.poll()) {
      for (LivePage page : LivePage.of(step, stripe)) {
        if (dependency.isSettled()) {
          return;
        }
        IntFunction<Vector> values = position -> page.read(columns.get(position));
        Batch keys = dependency.keys(values);
        checkNoNull(dependency.schema(), keys, page);
        if (dependency.isUnique()) {
          // No row would be spared its journey, so repeats are left for their tablet to find.
          List<Vector> all = IntStream.range(0, columns.size()).mapToObj(values).toList();
          outbox.add(partitioning, keys, new Batch(all, page.rows()));
          continue;
        }
        distinction.addPage(keys, values);
        if (distinction.exceeds(step.work().allowedBytes() / lanes)) {
          distinction.sendTo(outbox, partitioning);
          distinction = new Distinction(dependency);
        }
      }
    }
    distinction.sendTo(outbox, partitioning);
  }

  private void checkNoNull(Schema keyed, Batch keys, LivePage page) {
    for (int index = 0; index < keys.columns().size(); index++) {
      long[] nulls = keys.column(index).nulls();
      if (nulls != null && !Bits.isEmpty(nulls)) {
        Column column = keyed.keyColumns().get(index);
        Set<Column> first = new LinkedHashSet<>(schema.keyColumns());
        first.addAll(schema.columns(List.of(column.id())));
        first.addAll(schema.columns());
        List<Column> shown = List.copyOf(first);
        throw Failure.invalidValue(
            "Column '%s' cannot be part of a key: it is NULL in the row %s. Give such rows a value, or delete them.",
            column.name(),
            Dependency.describe(
                shown, position -> page.read(shown.get(position)), Bits.first(nulls)));
      }
    }
  }
}
