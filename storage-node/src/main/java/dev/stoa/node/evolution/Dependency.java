package dev.stoa.node.evolution;

import dev.stoa.core.error.Failure;
import dev.stoa.core.stripe.KeyFailures;
import dev.stoa.core.stripe.Keys;
import dev.stoa.core.type.Column;
import dev.stoa.core.type.DataType;
import dev.stoa.core.type.Limits;
import dev.stoa.core.type.Schema;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.BytesVector;
import dev.stoa.core.vector.Vector;
import dev.stoa.core.wire.SchemaWire;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.control.DependencyClaim;
import java.util.Collection;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.IntFunction;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * The claim that a key determines the other columns of a schema, and what follows when rows refute
 * it. Thread-safe.
 */
final class Dependency {
  private static final int MAX_SHOWN_COLUMNS = 8;

  private final Schema schema;
  private final DependencyClaim.Kind kind;
  private final boolean counted;
  private final List<Integer> keyPositions;
  private final Set<Integer> refutedIds = ConcurrentHashMap.newKeySet();

  Dependency(DependencyClaim claim) {
    this(
        SchemaWire.read(claim.getSchema()),
        claim.getKind(),
        claim.getInRounds() && claim.getKind() == DependencyClaim.Kind.REQUIRED);
  }

  private Dependency(Schema schema, DependencyClaim.Kind kind, boolean counted) {
    this.schema = schema;
    this.kind = kind;
    this.counted = counted;
    this.keyPositions = schema.keyColumnIds().stream().map(schema::positionOf).toList();
  }

  /** Returns the claim for rows that have gone, of which only the keys matter. */
  Dependency ofRemoved() {
    return new Dependency(new Schema(schema.keyColumns(), schema.keyColumnIds()), kind, counted);
  }

  Schema schema() {
    return schema;
  }

  boolean isUnique() {
    return kind == DependencyClaim.Kind.UNIQUE;
  }

  /** Returns whether a distinct row ends with the number of rows that it stands for. */
  boolean isCounted() {
    return counted;
  }

  boolean isKey(int position) {
    return keyPositions.contains(position);
  }

  List<Integer> keyPositions() {
    return keyPositions;
  }

  /** Returns the types of a distinct row. */
  List<DataType> rowTypes() {
    return counted
        ? Stream.concat(schema.types().stream(), Stream.of(DataType.BIGINT)).toList()
        : schema.types();
  }

  /** Returns the key's columns, from those of the schema by position. */
  Batch keys(IntFunction<Vector> columns) {
    List<Vector> keys = keyPositions.stream().map(columns::apply).toList();
    return new Batch(keys, keys.get(0).size());
  }

  /** Returns whether a survey has given up a column, whose values then no longer matter. */
  boolean isRefuted(int position) {
    return refutedIds.contains(schema.columns().get(position).id());
  }

  /** Returns whether a survey has nothing left to find out. */
  boolean isSettled() {
    return kind == DependencyClaim.Kind.SURVEYED
        && refutedIds.size() == schema.columns().size() - keyPositions.size();
  }

  Set<Integer> refutedIds() {
    return Set.copyOf(refutedIds);
  }

  void assumeRefuted(Collection<Integer> columnIds) {
    refutedIds.addAll(columnIds);
  }

  /**
   * Takes note that a row differs in one column from another with its key, whose value is the first
   * of {@code other}. Fails unless this is a survey.
   */
  void refute(Batch keys, int position, Vector values, int row, Vector other) {
    Column column = schema.columns().get(position);
    if (kind != DependencyClaim.Kind.SURVEYED) {
      throw Failure.of(
          ErrorCode.DUPLICATE_KEY,
          "one row with %s has %s = %s, and another has %s",
          describe(schema.keyColumns(), keys::column, row),
          column.name(),
          KeyFailures.show(column.type(), other, 0),
          KeyFailures.show(column.type(), values, row));
    }
    refutedIds.add(column.id());
  }

  /** Returns the failure for a row whose key another has too. */
  Failure repeated(Batch keys, int row) {
    return KeyFailures.amongNewRows(schema, new Keys(keys.slice(row, row + 1)).orderedForm(0));
  }

  /** Fails if a key is longer than a table's may be. */
  void checkLengths(Batch keys) {
    for (int row = 0; row < keys.rows(); row++) {
      long length = 0;
      for (int column = 0; column < keyPositions.size(); column++) {
        length +=
            keys.column(column) instanceof BytesVector strings ? strings.length(row) : Long.BYTES;
      }
      if (length > Limits.KEY_BYTES) {
        throw Failure.limitExceeded(
            "Key %s would be over the limit of 4 KiB. Choose shorter columns.",
            describe(schema.keyColumns(), keys::column, row));
      }
    }
  }

  /** Returns the first cells of a row, such as {@code (id = 7, name = NULL)}. */
  static String describe(List<Column> columns, IntFunction<Vector> values, int row) {
    return IntStream.range(0, Math.min(columns.size(), MAX_SHOWN_COLUMNS))
        .mapToObj(
            i ->
                columns.get(i).name()
                    + " = "
                    + KeyFailures.show(columns.get(i).type(), values.apply(i), row))
        .collect(
            Collectors.joining(", ", "(", columns.size() > MAX_SHOWN_COLUMNS ? ", ...)" : ")"));
  }
}
