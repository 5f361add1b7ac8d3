package dev.stoa.coordinator.evolution;

import dev.stoa.coordinator.catalog.CatalogState;
import dev.stoa.core.error.Failure;
import dev.stoa.core.type.Column;
import dev.stoa.core.type.Schema;
import dev.stoa.core.wire.SchemaWire;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.Evolution;
import dev.stoa.proto.control.DependencyClaim;
import dev.stoa.proto.control.EvolveStep;
import dev.stoa.proto.format.TableEntry;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * DECOMPOSE TABLE: the output whose columns the common ones determine gets a row for each of their
 * values, and the other keeps the input's chunks.
 */
final class Decompose implements Operator {
  private static final int MAX_LISTED_COLUMNS = 8;

  /** One output, at its position in the request. */
  private record Side(int position, String name, List<Column> columns) {}

  /** The side that has proved to be determined, and what makes it. */
  private record Choice(Side side, Regrouping regrouping) {}

  private final TableEntry table;
  private final Schema schema;
  private final List<Side> sides;
  private final List<Column> common;
  private @Nullable Choice choice;

  Decompose(Evolution.Decompose request, CatalogState catalog) {
    this.table = catalog.table(request.getTable());
    this.schema = SchemaWire.read(table.getSchema());
    this.sides = List.of(side(0, request.getFirst()), side(1, request.getSecond()));
    Set<Column> first = Set.copyOf(sides.get(0).columns());
    Set<Column> second = Set.copyOf(sides.get(1).columns());
    this.common = sides.get(0).columns().stream().filter(second::contains).toList();
    List<Column> missing =
        schema.columns().stream()
            .filter(column -> !first.contains(column) && !second.contains(column))
            .toList();
    if (!missing.isEmpty()) {
      throw Failure.invalidRequest(
          "Neither output has %s of table '%s'. List every column in one of them.",
          names(missing), table.getName());
    }
    if (common.isEmpty()) {
      throw Failure.invalidRequest(
          "'%s' and '%s' have no column in common, so nothing would tell which of their rows belong together. List a column in both.",
          sides.get(0).name(), sides.get(1).name());
    }
  }

  @Override
  public List<TableEntry> inputs() {
    return List.of(table);
  }

  @Override
  public List<String> outputs() {
    return sides.stream().map(Side::name).toList();
  }

  @Override
  public List<String> explain() {
    Side distinct = likelier();
    Side reused = other(distinct);
    return List.of(
        "distinction: finds one row for each value of %s, and checks that those columns determine all of '%s'. If they do not, '%s' and '%s' change places."
            .formatted(names(common), distinct.name(), distinct.name(), reused.name()),
        "filtering: writes those rows as '%s', with the key %s."
            .formatted(distinct.name(), names(common)),
        "sharing: '%s' refers to the chunks that '%s' has for its columns%s, and none is written."
            .formatted(reused.name(), table.getName(), keepsKey(reused) ? " and its key" : ""));
  }

  @Override
  public void run(Round round) {
    Choice chosen = choice;
    if (chosen != null) {
      Optional<Failure> refutation = attempt(round, chosen);
      if (refutation.isPresent()) {
        throw Failure.causedBy(
            refutation.get(),
            ErrorCode.INVALID_VALUE,
            "Cannot decompose '%s': after a write that was made meanwhile, %s no longer determines the columns of '%s': %s.",
            table.getName(),
            names(common),
            chosen.side().name(),
            refutation.get().getMessage());
      }
      return;
    }
    List<String> reasons = new ArrayList<>();
    for (Side side : List.of(likelier(), other(likelier()))) {
      choice =
          new Choice(
              side,
              new Regrouping(round, keyed(side), DependencyClaim.Kind.REQUIRED, side.position()));
      Optional<Failure> refutation = attempt(round, choice);
      if (refutation.isEmpty()) {
        return;
      }
      reasons.add("In '%s', %s.".formatted(side.name(), refutation.get().getMessage()));
    }
    throw Failure.invalidValue(
        "Cannot decompose '%s' without loss: %s determines the columns of neither output. %s Correct those rows, or list other columns in both.",
        table.getName(), names(common), String.join(" ", reasons));
  }

  /**
   * Writes both outputs, or returns the failure that shows the chosen side not to be determined.
   */
  private Optional<Failure> attempt(Round round, Choice chosen) {
    Side reused = other(chosen.side());
    Output distinct = round.output(chosen.side().position(), keyed(chosen.side()));
    try {
      chosen.regrouping().distinguish(round, "distinction", EvolveStep.newBuilder());
      Output shared =
          round.output(
              reused.position(),
              new Schema(reused.columns(), keepsKey(reused) ? schema.keyColumnIds() : List.of()));
      // The shared side's steps only wait for HDFS, so they run beside the others.
      List<Step> steps = new ArrayList<>(chosen.regrouping().gathering(distinct));
      for (InputTablet tablet : round.tablets(0)) {
        steps.add(
            Step.on(
                tablet,
                EvolveStep.newBuilder()
                    .setSharing(EvolveStep.Sharing.getDefaultInstance())
                    .addOutputs(shared.like(tablet))));
      }
      round.phase("filtering", steps);
      return Optional.empty();
    } catch (Failure e) {
      if (e.code() != ErrorCode.DUPLICATE_KEY) {
        throw e;
      }
      Phases.abandon(round.job());
      return Optional.of(e);
    }
  }

  /** Returns the side to try first: that which loses the table's key, or else the narrower. */
  private Side likelier() {
    return Collections.min(
        sides,
        Comparator.comparing(this::keepsKey)
            .thenComparingInt(side -> side.columns().size())
            .thenComparingInt(side -> -side.position()));
  }

  private Side other(Side side) {
    return sides.get(1 - side.position());
  }

  private boolean keepsKey(Side side) {
    return schema.hasKey() && side.columns().containsAll(schema.keyColumns());
  }

  /** The key's columns are in the order in which the side lists them. */
  private Schema keyed(Side side) {
    return Regrouping.keyed(
        side.columns(), side.columns().stream().filter(common::contains).map(Column::id).toList());
  }

  private Side side(int position, Evolution.Decompose.Part part) {
    return new Side(position, part.getOutput(), Operators.columns(table, part.getColumnsList()));
  }

  private static String names(List<Column> columns) {
    return columns.stream()
        .limit(MAX_LISTED_COLUMNS)
        .map(Column::name)
        .collect(
            Collectors.joining(", ", "(", columns.size() > MAX_LISTED_COLUMNS ? ", ...)" : ")"));
  }
}
