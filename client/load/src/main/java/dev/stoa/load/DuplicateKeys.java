package dev.stoa.load;

import com.google.protobuf.ByteString;
import com.google.protobuf.UnsafeByteOperations;
import dev.stoa.client.internal.FoundRow;
import dev.stoa.core.error.Failure;
import dev.stoa.core.key.KeyHash;
import dev.stoa.core.key.OrderedForm;
import dev.stoa.core.text.ValueText;
import dev.stoa.core.type.Column;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.PlainBytesVector;
import dev.stoa.core.vector.Values;
import dev.stoa.core.wire.BatchWire;
import dev.stoa.formats.file.Place;
import dev.stoa.formats.read.Plan;
import dev.stoa.formats.read.Rows;
import dev.stoa.formats.read.TableInput;
import dev.stoa.formats.record.Source;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.BiFunction;
import java.util.function.Function;
import java.util.function.IntPredicate;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import org.roaringbitmap.longlong.Roaring64Bitmap;

/**
 * Finds in the input the keys that a load is refused for. Nodes know one key, and not its lines.
 */
final class DuplicateKeys {
  private static final long MAX_HEAP_BYTES = Runtime.getRuntime().maxMemory() / 4;

  /** What a key takes in a set besides its bytes. */
  private static final int KEY_HEAP_BYTES = 96;

  private static final class TooManyKeysException extends RuntimeException {
    private static final long serialVersionUID = 1L;
  }

  private final TableInput input;
  private final Plan plan;
  private final Supplier<TableInput.Listener> passes;

  /** {@code passes} gives the listener for each pass. */
  DuplicateKeys(TableInput input, Plan plan, Supplier<TableInput.Listener> passes) {
    this.input = input;
    this.plan = plan;
    this.passes = passes;
  }

  /**
   * Returns a failure that names the key's places, or the given one if they cannot be found. It
   * reads all the input, so a guessed type that made two keys equal, as BIGINT would a later text
   * column's {@code 0} and {@code -0}, is disproved here, and any other fault is thrown.
   */
  Failure locate(Failure refusal, String table) {
    if (!refusal.detail().hasKey()) {
      return refusal;
    }
    List<Column> columns = plan.schema().keyColumns();
    Batch key =
        BatchWire.read(refusal.detail().getKey(), columns.stream().map(Column::type).toList());
    ByteString wanted = keyAt(OrderedForm.encode(key.columns(), 1), 0);
    List<Place> places = new ArrayList<>();
    plan.confirm(
        input.read(
            plan,
            rows -> {
              PlainBytesVector keys = keysOf(rows);
              return IntStream.range(0, keys.size())
                  .filter(row -> keyAt(keys, row).equals(wanted))
                  .limit(2)
                  .mapToObj(rows::place)
                  .toList();
            },
            found -> found.stream().limit(2L - places.size()).forEach(places::add),
            passes.get()));
    if (places.isEmpty()) {
      return refusal;
    }
    String message =
        places.size() == 1
            ? String.format(
                "%s: duplicate key %s, which table '%s' already has.",
                places.get(0), describe(key, 0), table)
            : String.format(
                "%s: duplicate key %s, first seen at %s.",
                places.get(1), describe(key, 0), places.get(0));
    return new Failure(refusal.detail().toBuilder().setMessage(message).build(), refusal);
  }

  /**
   * Finds the rows whose keys an earlier row or the table has, and returns what takes them out of
   * rows and gives them to a consumer. If the keys do not fit in memory, it takes a part of their
   * hashes at a time.
   */
  BiFunction<Rows, Rejects, Rows> findAll(Function<Batch, List<Optional<FoundRow>>> lookUp) {
    for (int parts = 1; ; parts *= 4) {
      IdentityHashMap<Source, Roaring64Bitmap> lines = new IdentityHashMap<>();
      try {
        for (int part = 0; part < parts; part++) {
          findPart(part, parts, lookUp, lines);
        }
        return (rows, rejects) ->
            without(rows, lines.getOrDefault(rows.source(), new Roaring64Bitmap()), rejects);
      } catch (TooManyKeysException e) {
        // Smaller parts follow.
      }
    }
  }

  private void findPart(
      int part,
      int parts,
      Function<Batch, List<Optional<FoundRow>>> lookUp,
      Map<Source, Roaring64Bitmap> lines) {
    Set<ByteString> seen = new HashSet<>();
    AtomicLong heapBytes = new AtomicLong();
    plan.confirm(
        input.read(
            plan,
            all -> {
              PlainBytesVector keys = keysOf(all);
              return all.keeping(row -> Math.floorMod(KeyHash.of(keys, row), parts) == part);
            },
            rows -> {
              PlainBytesVector keys = keysOf(rows);
              List<Optional<FoundRow>> stored = lookUp.apply(keyColumns(rows));
              for (int row = 0; row < keys.size(); row++) {
                if (stored.get(row).isPresent() || !seen.add(ByteString.copyFrom(keys.get(row)))) {
                  lines
                      .computeIfAbsent(rows.source(), unused -> new Roaring64Bitmap())
                      .add(rows.place(row).line());
                } else if (heapBytes.addAndGet(KEY_HEAP_BYTES + (long) keys.length(row))
                    > MAX_HEAP_BYTES) {
                  throw new TooManyKeysException();
                }
              }
            },
            passes.get()));
  }

  private Rows without(Rows rows, Roaring64Bitmap lines, Rejects rejects) {
    IntPredicate isDuplicate = row -> lines.contains(rows.place(row).line());
    Batch keys = keyColumns(rows);
    rejects.add(
        IntStream.range(0, keys.rows())
            .filter(isDuplicate)
            .mapToObj(
                row ->
                    rows.rejected(
                        row,
                        "duplicate key "
                            + describe(keys, row)
                            + ", which the table or an earlier record has."))
            .toList());
    return rows.keeping(isDuplicate.negate());
  }

  private static PlainBytesVector keysOf(Rows rows) {
    return OrderedForm.encodeKeys(rows.schema(), rows.batch());
  }

  private static Batch keyColumns(Rows rows) {
    return new Batch(
        rows.schema().keyColumnIds().stream()
            .map(id -> rows.batch().column(rows.schema().positionOf(id)))
            .toList(),
        rows.batch().rows());
  }

  private static ByteString keyAt(PlainBytesVector keys, int row) {
    return UnsafeByteOperations.unsafeWrap(keys.data(), keys.start(row), keys.length(row));
  }

  private String describe(Batch keys, int row) {
    List<String> parts = new ArrayList<>();
    for (Column column : plan.schema().keyColumns()) {
      String value =
          ValueText.format(
              column.type(),
              Objects.requireNonNull(Values.get(column.type(), keys.column(parts.size()), row)));
      parts.add(
          column.name() + " = " + (column.type().isNumber() ? value : ValueText.quote(value)));
    }
    return "(" + String.join(", ", parts) + ")";
  }
}
