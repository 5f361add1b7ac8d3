package dev.stoa.node.evolution;

import dev.stoa.core.error.Failure;
import dev.stoa.core.stripe.KeyFailures;
import dev.stoa.core.stripe.Stripes;
import dev.stoa.core.type.Column;
import dev.stoa.core.type.Names;
import dev.stoa.core.type.Schema;
import dev.stoa.core.wire.SchemaWire;
import dev.stoa.node.cleaning.Workspace;
import dev.stoa.node.load.DuplicateSearch;
import dev.stoa.node.succession.HashCut;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.control.OutputTablet;
import dev.stoa.proto.format.Stripe;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.BooleanSupplier;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/**
 * Gives one tablet the rows that tablets of several tables have within its hashes, and proves that
 * no key is in two of the tables. A later round checks only the keys that are new.
 */
final class Uniting {

  private final RunningStep step;
  private final Workspace work;
  private final Schema schema;
  private final long firstHash;
  private final long lastHash;

  Uniting(RunningStep step) {
    OutputTablet output = step.message().getOutputs(0);
    this.step = step;
    this.schema = SchemaWire.read(output.getSchema());
    this.work = step.work().with(schema);
    this.firstHash = Integer.toUnsignedLong(output.getFirstHash());
    this.lastHash = Integer.toUnsignedLong(output.getLastHash());
  }

  void run() {
    // The largest table comes first.
    Map<Integer, List<Stripe>> byTable = new LinkedHashMap<>();
    for (Source source : step.sources()) {
      byTable.computeIfAbsent(source.table(), unused -> new ArrayList<>()).addAll(adopt(source));
    }
    if (schema.hasKey()) {
      checkKeys(List.copyOf(byTable.values()));
    }
    step.write(0, byTable.values().stream().flatMap(List::stream).toList());
  }

  /**
   * Returns a source's stripes with the output's column ids, and only the rows that belong here.
   */
  private List<Stripe> adopt(Source source) {
    Map<String, Integer> idsByName =
        schema.columns().stream()
            .collect(Collectors.toMap(column -> Names.fold(column.name()), Column::id));
    Map<Integer, Integer> ids =
        source.schema().columns().stream()
            .collect(
                Collectors.toMap(
                    Column::id,
                    column -> Objects.requireNonNull(idsByName.get(Names.fold(column.name())))));
    List<Stripe> stripes =
        source.stripes().stream()
            .map(stripe -> Stripes.renumbered(stripe, id -> ids.getOrDefault(id, 0)))
            .toList();
    if (schema.hasKey() && source.firstHash() < firstHash) {
      stripes = cutAt(firstHash).above(work, shared(stripes));
    }
    if (schema.hasKey() && source.lastHash() > lastHash) {
      stripes = cutAt(lastHash + 1).below(work, shared(stripes));
    }
    return stripes;
  }

  private HashCut cutAt(long hash) {
    return step.attempt()
        .remembered(HashCut.class, List.of(firstHash, hash), () -> new HashCut(hash));
  }

  private void checkKeys(List<List<Stripe>> tables) {
    List<List<Stripe>> added =
        IntStream.range(0, tables.size())
            .mapToObj(
                table ->
                    step.difference(
                            List.of(firstHash, table), tables.get(table), schema.keyColumnIds())
                        .added())
            .toList();
    if (step.message().getRound() == 1) {
      search(tables.get(0), allBut(0, tables));
      return;
    }
    for (int table = 0; table < tables.size(); table++) {
      search(allBut(table, tables), added.get(table));
    }
  }

  private void search(List<Stripe> existing, List<Stripe> added) {
    BooleanSupplier cancelled =
        () -> {
          work.checkWanted();
          return false;
        };
    try {
      new DuplicateSearch(work.store(), step.cache(), schema, "", cancelled)
          .run(existing, added, () -> work.allowedBytes() / 2);
    } catch (Failure e) {
      throw e.code() == ErrorCode.DUPLICATE_KEY
          ? KeyFailures.reworded(
              schema,
              e,
              "is in more than one of the tables, so their union cannot keep its key. Delete it from all but one.")
          : e;
    }
  }

  private static List<Stripe> shared(List<Stripe> stripes) {
    return stripes.stream().map(Stripes::shared).toList();
  }

  private static List<Stripe> allBut(int table, List<List<Stripe>> tables) {
    return IntStream.range(0, tables.size())
        .filter(other -> other != table)
        .boxed()
        .flatMap(other -> tables.get(other).stream())
        .toList();
  }
}
