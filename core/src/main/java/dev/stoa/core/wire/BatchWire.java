package dev.stoa.core.wire;

import com.google.protobuf.ByteString;
import com.google.protobuf.UnsafeByteOperations;
import dev.stoa.core.error.Failure;
import dev.stoa.core.type.DataType;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.Bits;
import dev.stoa.core.vector.BytesVector;
import dev.stoa.core.vector.DoubleVector;
import dev.stoa.core.vector.IntegerVector;
import dev.stoa.core.vector.LongVector;
import dev.stoa.core.vector.PackedVector;
import dev.stoa.core.vector.PlainBytesVector;
import dev.stoa.core.vector.Values;
import dev.stoa.core.vector.Vector;
import dev.stoa.core.vector.VectorBuilder;
import dev.stoa.core.vector.WideVector;
import dev.stoa.proto.api.ColumnValues;
import dev.stoa.proto.api.RowBatch;
import java.math.BigInteger;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Batches as messages. Reading checks a batch's shape against its types; whether the values suit a
 * table is for {@code RowCheck} to say.
 */
public final class BatchWire {
  private BatchWire() {}

  public static RowBatch write(Batch batch) {
    RowBatch.Builder message = RowBatch.newBuilder().setRows(batch.rows());
    batch.columns().forEach(column -> message.addColumns(write(column)));
    return message.build();
  }

  public static ColumnValues write(Vector vector) {
    ColumnValues.Builder message = ColumnValues.newBuilder();
    int rows = vector.size();
    long[] nulls = vector.nulls();
    if (nulls != null) {
      message.setNulls(
          UnsafeByteOperations.unsafeWrap(
              Arrays.copyOf(BitSet.valueOf(nulls).toByteArray(), (rows + 7) / 8)));
    }
    if (vector instanceof IntegerVector integers) {
      message.setIntegers(writeIntegers(integers.unpacked()));
    } else if (vector instanceof DoubleVector doubles) {
      ByteBuffer bytes = allocate(8 * rows);
      bytes.asDoubleBuffer().put(doubles.values(), 0, rows);
      message.setDoubles(UnsafeByteOperations.unsafeWrap(bytes));
    } else if (vector instanceof BytesVector strings) {
      message.setStrings(writeStrings(strings));
    } else {
      VectorBuilder strings = new VectorBuilder(DataType.VARBINARY, rows);
      for (int row = 0; row < rows; row++) {
        Values.append(strings, ((WideVector) vector).get(row).toByteArray());
      }
      message.setWideIntegers(writeStrings((BytesVector) strings.build()));
    }
    return message.build();
  }

  private static ColumnValues.Integers writeIntegers(LongVector vector) {
    ColumnValues.Integers.Builder message = ColumnValues.Integers.newBuilder();
    if (PackedVector.pack(vector) instanceof PackedVector packed) {
      message.setBase(packed.min()).setWidth(packed.width());
      return message
          .setSlots(
              UnsafeByteOperations.unsafeWrap(packed.codes(), 0, packed.width() * packed.size()))
          .build();
    }
    ByteBuffer slots = allocate(8 * vector.size());
    slots.asLongBuffer().put(vector.values(), 0, vector.size());
    return message.setWidth(8).setSlots(UnsafeByteOperations.unsafeWrap(slots)).build();
  }

  private static ColumnValues.Strings writeStrings(BytesVector vector) {
    int rows = vector.size();
    PlainBytesVector plain =
        vector instanceof PlainBytesVector already
            ? already
            : vector.take(IntStream.range(0, rows).toArray(), rows);
    ByteBuffer ends = allocate(4 * rows);
    ends.asIntBuffer().put(plain.offsets(), 1, rows);
    return ColumnValues.Strings.newBuilder()
        .setEnds(UnsafeByteOperations.unsafeWrap(ends))
        .setData(UnsafeByteOperations.unsafeWrap(plain.data(), 0, plain.offsets()[rows]))
        .build();
  }

  /** Returns a batch of long, wide, double and plain vectors. */
  public static Batch read(RowBatch message, List<DataType> types) {
    if (message.getColumnsCount() != types.size()) {
      throw Failure.invalidRequest(
          "A batch has %d columns where %d belong.", message.getColumnsCount(), types.size());
    }
    require(message.getRows() >= 0, "its row count is too large");
    List<Vector> columns = new ArrayList<>(types.size());
    for (int column = 0; column < types.size(); column++) {
      columns.add(read(message.getColumns(column), types.get(column), message.getRows()));
    }
    return new Batch(columns, message.getRows());
  }

  public static Vector read(ColumnValues message, DataType type, int rows) {
    long[] nulls = readNulls(message.getNulls(), rows);
    DataType.Storage storage = type.storage();
    if (storage == DataType.Storage.INTEGER && message.hasIntegers()) {
      return readIntegers(message.getIntegers(), rows, nulls);
    }
    if (storage == DataType.Storage.BYTES && message.hasStrings()) {
      return readStrings(message.getStrings(), rows, nulls);
    }
    if (storage == DataType.Storage.DOUBLE && message.hasDoubles()) {
      ByteBuffer bytes = view(message.getDoubles(), rows, 8);
      double[] values = new double[rows];
      bytes.asDoubleBuffer().get(values);
      return new DoubleVector(values, rows, nulls);
    }
    if (type.kind() == DataType.Kind.DECIMAL && message.hasWideIntegers()) {
      PlainBytesVector strings = readStrings(message.getWideIntegers(), rows, nulls);
      VectorBuilder values = new VectorBuilder(type, rows);
      for (int row = 0; row < rows; row++) {
        if (strings.isNull(row)) {
          values.appendNull();
        } else {
          require(strings.length(row) > 0, "a wide integer is empty");
          values.appendWide(new BigInteger(strings.get(row)));
        }
      }
      return values.build();
    }
    throw Failure.invalidRequest("A batch sends a %s column as %s.", type, message.getValuesCase());
  }

  private static long @Nullable [] readNulls(ByteString bytes, int rows) {
    if (bytes.isEmpty()) {
      return null;
    }
    require(bytes.size() == (rows + 7L) / 8, "its null bitmap has the wrong length");
    long[] nulls =
        Arrays.copyOf(BitSet.valueOf(bytes.asReadOnlyByteBuffer()).toLongArray(), Bits.words(rows));
    Bits.and(nulls, Bits.all(rows));
    return Bits.isEmpty(nulls) ? null : nulls;
  }

  private static LongVector readIntegers(
      ColumnValues.Integers message, int rows, long @Nullable [] nulls) {
    int width = message.getWidth();
    require(width == 1 || width == 2 || width == 4 || width == 8, "a width is not 1, 2, 4 or 8");
    ByteBuffer slots = view(message.getSlots(), rows, width);
    long base = message.getBase();
    long[] values = new long[rows];
    for (int row = 0; row < rows; row++) {
      values[row] =
          base
              + switch (width) {
                case 1 -> Byte.toUnsignedLong(slots.get(row));
                case 2 -> Short.toUnsignedLong(slots.getShort(row << 1));
                case 4 -> Integer.toUnsignedLong(slots.getInt(row << 2));
                default -> slots.getLong(row << 3);
              };
    }
    return LongVector.of(values, rows, nulls);
  }

  private static PlainBytesVector readStrings(
      ColumnValues.Strings message, int rows, long @Nullable [] nulls) {
    ByteBuffer ends = view(message.getEnds(), rows, 4);
    int[] offsets = new int[rows + 1];
    ends.asIntBuffer().get(offsets, 1, rows);
    for (int row = 0; row < rows; row++) {
      require(offsets[row] <= offsets[row + 1], "a string ends before it starts");
    }
    require(offsets[rows] == message.getData().size(), "the strings do not fill their data");
    return new PlainBytesVector(message.getData().toByteArray(), offsets, rows, nulls);
  }

  private static ByteBuffer view(ByteString bytes, int rows, int width) {
    require(bytes.size() == (long) rows * width, "a column does not have one slot for each row");
    return bytes.asReadOnlyByteBuffer().slice().order(ByteOrder.LITTLE_ENDIAN);
  }

  private static ByteBuffer allocate(int bytes) {
    return ByteBuffer.allocate(bytes).order(ByteOrder.LITTLE_ENDIAN);
  }

  private static void require(boolean condition, String problem) {
    if (!condition) {
      throw Failure.invalidRequest("A batch is malformed: %s.", problem);
    }
  }
}
