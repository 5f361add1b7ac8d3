package dev.stoa.client.internal;

import dev.stoa.core.error.Failure;
import dev.stoa.core.type.Column;
import dev.stoa.core.type.DataType;
import dev.stoa.core.type.Names;
import dev.stoa.core.type.Schema;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.Values;
import dev.stoa.core.vector.Vector;
import dev.stoa.core.vector.VectorBuilder;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import java.util.function.LongUnaryOperator;
import org.apache.arrow.vector.BaseIntVector;
import org.apache.arrow.vector.BitVector;
import org.apache.arrow.vector.DateDayVector;
import org.apache.arrow.vector.DateMilliVector;
import org.apache.arrow.vector.DecimalVector;
import org.apache.arrow.vector.FieldVector;
import org.apache.arrow.vector.FloatingPointVector;
import org.apache.arrow.vector.NullVector;
import org.apache.arrow.vector.TimeStampVector;
import org.apache.arrow.vector.UInt8Vector;
import org.apache.arrow.vector.VariableWidthFieldVector;
import org.apache.arrow.vector.VectorSchemaRoot;
import org.apache.arrow.vector.types.pojo.ArrowType;
import org.apache.arrow.vector.types.pojo.ArrowType.ArrowTypeID;
import org.apache.arrow.vector.util.ReusableByteArray;
import org.jspecify.annotations.Nullable;

/** Reads an Arrow batch as rows of a table, matching columns by name. It is exact or fails. */
public final class ArrowImport {
  private static final int SLICE_BYTES = 4 << 20;
  private static final int SLICE_ROWS = 1 << 15;
  private static final long MILLIS_PER_DAY = 86_400_000;
  private static final Set<ArrowTypeID> TEXT =
      Set.of(ArrowTypeID.Utf8, ArrowTypeID.LargeUtf8, ArrowTypeID.Utf8View);
  private static final Set<ArrowTypeID> BINARY =
      Set.of(
          ArrowTypeID.Binary,
          ArrowTypeID.LargeBinary,
          ArrowTypeID.BinaryView,
          ArrowTypeID.FixedSizeBinary);

  /** Appends one value that is not null. */
  private interface Copier {
    void copy(int row, VectorBuilder out);
  }

  private record Source(FieldVector vector, Copier copier) {}

  private final Schema schema;
  private final Map<Integer, Source> sourcesByColumnId = new HashMap<>();
  private final int sliceRows;

  /** Fails if the batch's columns do not suit the table's. A missing column gets its default. */
  public ArrowImport(Schema schema, VectorSchemaRoot root) {
    this.schema = schema;
    Map<String, FieldVector> vectors = new LinkedHashMap<>();
    long bytes = 1;
    for (FieldVector vector : root.getFieldVectors()) {
      String name = Objects.requireNonNullElse(vector.getName(), "");
      if (vectors.put(Names.fold(name), vector) != null) {
        throw Failure.invalidRequest("The batch has two columns named '%s'.", name);
      }
      if (vector.getValueCount() < root.getRowCount()) {
        throw Failure.invalidRequest(
            "Column '%s' has %d values in a batch of %d rows. Call setRowCount.",
            name, vector.getValueCount(), root.getRowCount());
      }
      bytes += vector.getBufferSize();
    }
    for (Column column : schema.columns()) {
      FieldVector vector = vectors.remove(Names.fold(column.name()));
      if (vector != null) {
        sourcesByColumnId.put(column.id(), new Source(vector, copier(column, vector)));
      } else if (!column.nullable() && column.defaultValue() == null) {
        throw Failure.invalidRequest("The batch lacks '%s', which cannot be NULL.", column.name());
      }
    }
    if (!vectors.isEmpty()) {
      throw Failure.invalidRequest(
          "The batch has a column '%s', and the table has not.",
          vectors.values().iterator().next().getName());
    }
    this.sliceRows =
        (int) Math.max(1, Math.min(SLICE_ROWS, (long) root.getRowCount() * SLICE_BYTES / bytes));
  }

  /** Returns the type that holds the values of an Arrow type, if one does. */
  public static Optional<DataType> typeOf(ArrowType type) {
    if (type instanceof ArrowType.Decimal decimal) {
      return Optional.of(DataType.decimal(decimal.getPrecision(), decimal.getScale()));
    }
    return Optional.ofNullable(
        switch (type.getTypeID()) {
          case Null -> DataType.INT;
          case Bool -> DataType.BOOLEAN;
          case Int -> DataType.BIGINT;
          case FloatingPoint -> DataType.DOUBLE;
          case Date -> DataType.DATE;
          case Timestamp -> DataType.TIMESTAMP;
          default ->
              TEXT.contains(type.getTypeID())
                  ? DataType.VARCHAR
                  : BINARY.contains(type.getTypeID()) ? DataType.VARBINARY : null;
        });
  }

  /** Copies one vector, whatever its name, as the values of a column. */
  public static Vector read(Column column, FieldVector vector) {
    return copy(column, new Source(vector, copier(column, vector)), 0, vector.getValueCount());
  }

  /** Returns how many rows to read at once, so that the copy stays small. */
  public int sliceRows() {
    return sliceRows;
  }

  /** Copies the rows from {@code from} up to but not including {@code to}. */
  public Batch read(int from, int to) {
    List<Vector> columns = new ArrayList<>();
    for (Column column : schema.columns()) {
      Source source = sourcesByColumnId.get(column.id());
      columns.add(source == null ? column.defaults(to - from) : copy(column, source, from, to));
    }
    return new Batch(columns, to - from);
  }

  private static Vector copy(Column column, Source source, int from, int to) {
    VectorBuilder out = new VectorBuilder(column.type(), to - from);
    try {
      for (int row = from; row < to; row++) {
        if (source.vector().isNull(row)) {
          out.appendNull();
        } else {
          source.copier().copy(row, out);
        }
      }
    } catch (Failure failure) {
      throw Failure.causedBy(
          failure,
          failure.code(),
          "Row %d of the batch, column '%s': %s",
          from + out.size(),
          column.name(),
          failure.getMessage());
    }
    return out.build();
  }

  private static Copier copier(Column column, FieldVector vector) {
    if (vector.getField().getDictionary() != null) {
      throw Failure.invalidRequest(
          "Column '%s' of the batch is dictionary-encoded. Decode it first.", column.name());
    }
    if (vector instanceof NullVector) {
      return (row, out) -> out.appendNull();
    }
    ArrowType arrowType = vector.getField().getType();
    Copier copier =
        switch (column.type().kind()) {
          case BOOLEAN ->
              vector instanceof BitVector bits ? (row, out) -> out.appendLong(bits.get(row)) : null;
          case INT, BIGINT, DECIMAL -> exactNumbers(column.type(), vector);
          case DOUBLE -> doubles(vector);
          case VARCHAR -> TEXT.contains(arrowType.getTypeID()) ? strings(vector) : null;
          case VARBINARY -> BINARY.contains(arrowType.getTypeID()) ? strings(vector) : null;
          case DATE -> dates(vector);
          case TIMESTAMP -> timestamps(vector);
        };
    if (copier == null) {
      throw Failure.invalidRequest(
          "Column '%s' is a %s, which Arrow's %s does not convert to exactly. Send %s.",
          column.name(), column.type(), arrowType, ArrowExport.arrowType(column.type()));
    }
    return copier;
  }

  private static @Nullable Copier exactNumbers(DataType type, FieldVector vector) {
    if (vector instanceof UInt8Vector unsigned) {
      return (row, out) -> Values.append(out, unsigned.getObjectNoOverflow(row));
    }
    if (vector instanceof BaseIntVector integers) {
      return (row, out) -> {
        long value = integers.getValueAsLong(row);
        if (type.scale() == 0 && type.holds(value)) {
          out.appendLong(value);
        } else {
          Values.append(out, value);
        }
      };
    }
    if (vector instanceof DecimalVector decimals && decimals.getScale() == type.scale()) {
      return (row, out) -> {
        long at = (long) row * DecimalVector.TYPE_WIDTH;
        long low = decimals.getDataBuffer().getLong(at);
        if (decimals.getDataBuffer().getLong(at + Long.BYTES) == low >> 63 && type.holds(low)) {
          out.appendLong(low);
        } else {
          Values.append(out, decimals.getObject(row));
        }
      };
    }
    return vector.getField().getType() instanceof ArrowType.Decimal
        ? (row, out) -> Values.append(out, vector.getObject(row))
        : null;
  }

  private static @Nullable Copier doubles(FieldVector vector) {
    if (vector instanceof FloatingPointVector numbers) {
      return (row, out) -> out.appendDouble(numbers.getValueAsDouble(row));
    }
    return vector instanceof BaseIntVector integers
            && ((ArrowType.Int) vector.getField().getType()).getBitWidth() <= Integer.SIZE
        ? (row, out) -> out.appendDouble((double) integers.getValueAsLong(row))
        : null;
  }

  private static Copier strings(FieldVector vector) {
    if (vector instanceof VariableWidthFieldVector strings) {
      ReusableByteArray value = new ReusableByteArray();
      return (row, out) -> {
        strings.read(row, value);
        out.appendBytes(value.getBuffer(), 0, (int) value.getLength());
      };
    }
    return (row, out) -> Values.append(out, vector.getObject(row));
  }

  private static @Nullable Copier dates(FieldVector vector) {
    if (vector instanceof DateDayVector days) {
      return (row, out) -> out.appendLong(days.get(row));
    }
    return vector instanceof DateMilliVector millis
        ? (row, out) -> out.appendLong(divide(millis.get(row), MILLIS_PER_DAY, "a time of day"))
        : null;
  }

  private static @Nullable Copier timestamps(FieldVector vector) {
    if (!(vector instanceof TimeStampVector times)
        || !(vector.getField().getType() instanceof ArrowType.Timestamp type)
        || (type.getTimezone() != null && !type.getTimezone().isEmpty())) {
      return null;
    }
    // A product that saturates lies outside the years 1 to 9999, and is refused with the rest.
    LongUnaryOperator micros =
        switch (type.getUnit()) {
          case SECOND -> TimeUnit.SECONDS::toMicros;
          case MILLISECOND -> TimeUnit.MILLISECONDS::toMicros;
          case MICROSECOND -> LongUnaryOperator.identity();
          case NANOSECOND -> nanos -> divide(nanos, 1_000, "a fraction of a microsecond");
        };
    return (row, out) -> out.appendLong(micros.applyAsLong(times.get(row)));
  }

  private static long divide(long value, long unit, String remainder) {
    if (value % unit != 0) {
      throw Failure.invalidValue("%d has %s, which would be lost.", value, remainder);
    }
    return value / unit;
  }
}
