package dev.stoa.core.key;

import com.google.common.primitives.Bytes;
import com.google.protobuf.ByteString;
import dev.stoa.core.type.DataType;
import dev.stoa.core.type.Schema;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.BytesVector;
import dev.stoa.core.vector.DoubleVector;
import dev.stoa.core.vector.IntegerVector;
import dev.stoa.core.vector.LittleEndian;
import dev.stoa.core.vector.PlainBytesVector;
import dev.stoa.core.vector.Vector;
import dev.stoa.core.vector.VectorBuilder;
import dev.stoa.core.vector.WideVector;
import java.math.BigInteger;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;

/**
 * Encodes rows as byte strings whose unsigned order is the rows' order, and which are equal exactly
 * if the rows are. No value's form is a prefix of another's. {@code docs/format.md} has the layout.
 */
public final class OrderedForm {
  private static final byte NULL_FIRST = 0x00;
  private static final byte NULL_LAST = (byte) 0xFF;
  private static final int STRING = 0x01;
  private static final int ESCAPE = 0x01;
  private static final int ZERO = 0x80;

  private OrderedForm() {}

  /** Encodes one value as an ascending column. */
  public static byte[] encode(Vector vector, int row) {
    return encode(List.of(vector.take(new int[] {row}, 1)), 1).get(0);
  }

  /** Encodes all the columns, ascending with nulls last. */
  public static PlainBytesVector encode(List<Vector> columns, int rows) {
    List<SortKey> keys = new ArrayList<>(columns.size());
    for (int column = 0; column < columns.size(); column++) {
      keys.add(new SortKey(column, false, false));
    }
    return encode(new Batch(columns, rows), keys);
  }

  /** Encodes the primary keys of a batch that has all of a table's columns. */
  public static PlainBytesVector encodeKeys(Schema schema, Batch batch) {
    return encode(
        schema.keyColumnIds().stream().map(id -> batch.column(schema.positionOf(id))).toList(),
        batch.rows());
  }

  /** Encodes the columns that the sort keys name. */
  public static PlainBytesVector encode(Batch batch, List<SortKey> keys) {
    int rows = batch.rows();
    int[] offsets = new int[rows + 1];
    for (SortKey key : keys) {
      Vector column = batch.column(key.column());
      for (int row = 0; row < rows; row++) {
        offsets[row + 1] += length(column, row);
      }
    }
    for (int row = 0; row < rows; row++) {
      offsets[row + 1] = Math.addExact(offsets[row + 1], offsets[row]);
    }
    byte[] data = new byte[offsets[rows]];
    int[] cursors = Arrays.copyOf(offsets, rows);
    for (SortKey key : keys) {
      writeColumn(batch.column(key.column()), key, data, cursors);
    }
    return new PlainBytesVector(data, offsets, rows, null);
  }

  /** Reverses {@link #encode(List, int)}, except that -0.0 returns as 0.0. */
  public static Batch decode(List<DataType> types, BytesVector encoded) {
    int rows = encoded.size();
    int[] cursors = IntStream.range(0, rows).map(encoded::start).toArray();
    List<Vector> columns = new ArrayList<>();
    for (DataType type : types) {
      VectorBuilder column = new VectorBuilder(type, rows);
      for (int row = 0; row < rows; row++) {
        cursors[row] = read(encoded.data(), cursors[row], column);
      }
      columns.add(column.build());
    }
    return new Batch(columns, rows);
  }

  /** Returns the integer, of at most 64 bits and not NULL, with which a form begins. */
  public static long leadingInteger(ByteString form) {
    int header = form.byteAt(0) & 0xFF;
    long value = header >= ZERO ? 0 : -1;
    for (int at = 1; at <= integerBytes(header); at++) {
      value = value << 8 | (form.byteAt(at) & 0xFF);
    }
    return value;
  }

  /**
   * Returns the length of the form with which some bytes begin, or theirs if a string has no end.
   */
  static int lengthOfFirst(byte[] bytes) {
    int header = bytes[0] & 0xFF;
    if (header != STRING) {
      return 1 + integerBytes(header);
    }
    int end = Bytes.indexOf(bytes, (byte) 0);
    return end < 0 ? bytes.length : end + 1;
  }

  private static int integerBytes(int header) {
    return header >= ZERO ? header - ZERO : ZERO - 1 - header;
  }

  private static int length(Vector column, int row) {
    if (column.isNull(row)) {
      return 1;
    }
    if (column instanceof IntegerVector integers) {
      return 1 + significantBytes(integers.get(row));
    }
    if (column instanceof DoubleVector doubles) {
      return 1 + significantBytes(DoubleVector.rank(doubles.get(row)));
    }
    if (column instanceof WideVector wide) {
      return 1 + (wide.get(row).bitLength() + 7) / 8;
    }
    BytesVector strings = (BytesVector) column;
    byte[] data = strings.data();
    if (!mayNeedEscapes(data, strings.start(row), strings.end(row))) {
      return 2 + strings.length(row);
    }
    int length = 2;
    for (int at = strings.start(row), end = strings.end(row); at < end; at++) {
      length += (data[at] & 0xFE) == 0 ? 2 : 1;
    }
    return length;
  }

  /** Looks at a word at a time, and so cannot vouch for a string shorter than one. */
  private static boolean mayNeedEscapes(byte[] data, int start, int end) {
    if (end - start < Long.BYTES) {
      return true;
    }
    long low = lowBytes(LittleEndian.getLong(data, end - Long.BYTES));
    for (int at = start; at < end - Long.BYTES; at += Long.BYTES) {
      low |= lowBytes(LittleEndian.getLong(data, at));
    }
    return low != 0;
  }

  /** Returns zero unless one of a word's bytes is 0 or 1. */
  private static long lowBytes(long word) {
    return (word - 0x0202020202020202L) & ~word & 0x8080808080808080L;
  }

  private static void writeColumn(Vector column, SortKey key, byte[] out, int[] cursors) {
    for (int row = 0; row < cursors.length; row++) {
      int start = cursors[row];
      if (column.isNull(row)) {
        out[cursors[row]++] = key.nullsFirst() ? NULL_FIRST : NULL_LAST;
        continue;
      }
      int end;
      if (column instanceof IntegerVector integers) {
        end = writeInteger(integers.get(row), out, start);
      } else if (column instanceof DoubleVector doubles) {
        end = writeInteger(DoubleVector.rank(doubles.get(row)), out, start);
      } else if (column instanceof BytesVector strings) {
        end = writeString(strings, row, out, start);
      } else {
        end = writeWide(((WideVector) column).get(row), out, start);
      }
      for (int at = start; key.descending() && at < end; at++) {
        out[at] = (byte) ~out[at];
      }
      cursors[row] = end;
    }
  }

  private static int significantBytes(long value) {
    return (Long.SIZE + 7 - Long.numberOfLeadingZeros(value ^ (value >> 63))) >>> 3;
  }

  private static int writeInteger(long value, byte[] out, int start) {
    int bytes = significantBytes(value);
    out[start] = (byte) (value < 0 ? ZERO - 1 - bytes : ZERO + bytes);
    long rest = value;
    for (int at = start + bytes; at > start; at--, rest >>= 8) {
      out[at] = (byte) rest;
    }
    return start + 1 + bytes;
  }

  private static int writeWide(BigInteger value, byte[] out, int start) {
    int bytes = (value.bitLength() + 7) / 8;
    out[start] = (byte) (value.signum() < 0 ? ZERO - 1 - bytes : ZERO + bytes);
    byte[] signed = value.toByteArray();
    System.arraycopy(signed, signed.length - bytes, out, start + 1, bytes);
    return start + 1 + bytes;
  }

  private static int writeString(BytesVector strings, int row, byte[] out, int start) {
    byte[] data = strings.data();
    int cursor = start;
    out[cursor++] = STRING;
    if (!mayNeedEscapes(data, strings.start(row), strings.end(row))) {
      System.arraycopy(data, strings.start(row), out, cursor, strings.length(row));
      out[cursor + strings.length(row)] = 0;
      return cursor + strings.length(row) + 1;
    }
    for (int at = strings.start(row), end = strings.end(row); at < end; at++) {
      if ((data[at] & 0xFE) == 0) {
        out[cursor++] = ESCAPE;
        out[cursor++] = (byte) (data[at] + 1);
      } else {
        out[cursor++] = data[at];
      }
    }
    out[cursor++] = 0;
    return cursor;
  }

  private static int read(byte[] data, int start, VectorBuilder out) {
    if (data[start] == NULL_LAST) {
      out.appendNull();
      return start + 1;
    }
    int header = data[start] & 0xFF;
    if (header == STRING) {
      return readString(data, start + 1, out);
    }
    int bytes = integerBytes(header);
    int end = start + 1 + bytes;
    if (bytes >= Long.BYTES && out.type().isWide()) {
      byte[] signed = Arrays.copyOfRange(data, start, end);
      signed[0] = (byte) (header >= ZERO ? 0 : -1);
      out.appendWide(new BigInteger(signed));
      return end;
    }
    long value = header >= ZERO ? 0 : -1;
    for (int at = start + 1; at < end; at++) {
      value = value << 8 | (data[at] & 0xFF);
    }
    if (out.type().storage() == DataType.Storage.DOUBLE) {
      out.appendDouble(DoubleVector.ofRank(value));
    } else {
      out.appendLong(value);
    }
    return end;
  }

  private static int readString(byte[] data, int start, VectorBuilder out) {
    int end = start;
    while (data[end] != 0) {
      end++;
    }
    byte[] string = new byte[end - start];
    int length = 0;
    for (int at = start; at < end; at++) {
      string[length++] = data[at] == ESCAPE ? (byte) (data[++at] - 1) : data[at];
    }
    out.appendBytes(string, 0, length);
    return end + 1;
  }
}
