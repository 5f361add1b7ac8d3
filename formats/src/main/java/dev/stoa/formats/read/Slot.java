package dev.stoa.formats.read;

import dev.stoa.core.type.Column;
import dev.stoa.core.type.DataType;
import dev.stoa.core.vector.Vector;
import dev.stoa.core.vector.VectorBuilder;
import dev.stoa.formats.record.RecordSink.Form;
import dev.stoa.formats.value.Evidence;
import dev.stoa.formats.value.FieldReader;
import dev.stoa.formats.value.Notation;
import java.util.BitSet;
import java.util.Objects;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** One column of one piece. Without a plan, or if the plan lacks it, it only gathers evidence. */
final class Slot {
  private record Values(Column column, Notation notation, VectorBuilder builder) {}

  private final Evidence evidence;
  private final FieldReader reader;
  private final @Nullable Values values;

  /** The rows whose records lack it. */
  private final BitSet absent = new BitSet();

  private @Nullable Vector whole;
  private int rows;

  Slot(Evidence evidence, FieldReader reader, @Nullable Plan plan, int maxRows) {
    this.evidence = evidence;
    this.reader = reader;
    this.values =
        plan == null
            ? null
            : plan.column(evidence.name())
                .map(
                    column ->
                        new Values(
                            column,
                            plan.notation(column),
                            new VectorBuilder(column.type(), maxRows)))
                .orElse(null);
  }

  String name() {
    return evidence.name();
  }

  /** Takes the field of a row, and returns why it is no value, or else null. */
  @Nullable String add(int row, char[] text, int start, int length, Form form) {
    if (rows < row) {
      fillTo(row);
    }
    rows = row + 1;
    if (values == null) {
      reader.observe(text, start, length, form);
    } else if (!reader.read(text, start, length, form, values.notation(), values.builder())) {
      values.builder().appendNull();
      return reader.refusal(text, start, length, values.notation());
    }
    return null;
  }

  /** Takes all rows at once, unless it returns false: they must then be converted one by one. */
  boolean addAll(DataType type, Vector vector) {
    evidence.declare(type);
    DataType wanted = values == null ? type : values.column().type();
    boolean storedAlike =
        type.equals(wanted)
            || (type.isExactNumber()
                && wanted.isExactNumber()
                && type.scale() == wanted.scale()
                && !type.isWide())
            || (type.storage() == DataType.Storage.BYTES
                && wanted.storage() == DataType.Storage.BYTES);
    if (storedAlike) {
      whole = vector;
      rows = vector.size();
    }
    return storedAlike;
  }

  boolean has(int row) {
    return row < rows && !absent.get(row);
  }

  /** Returns the first rows, with the column's default where a record lacks it. */
  Vector build(int count) {
    fillTo(count);
    Vector vector = whole != null ? whole : Objects.requireNonNull(values).builder().build();
    return vector.size() == count
        ? vector
        : vector.take(IntStream.range(0, count).toArray(), count);
  }

  private void fillTo(int row) {
    absent.set(Math.min(rows, row), row);
    if (values != null && rows < row) {
      values.builder().append(values.column().defaults(row - rows), 0, row - rows);
    }
    rows = Math.max(rows, row);
  }
}
