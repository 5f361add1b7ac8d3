package dev.stoa.node.appendix;

import dev.stoa.core.type.DataType;
import dev.stoa.core.vector.BytesVector;
import dev.stoa.core.vector.DoubleVector;
import dev.stoa.core.vector.IntegerVector;
import dev.stoa.core.vector.Vector;
import dev.stoa.core.vector.VectorBuilder;
import dev.stoa.core.vector.WideVector;
import java.math.BigInteger;

/**
 * One value in an appendix: a varint of its length plus one, or zero for NULL, and then its bytes.
 * Numbers are big-endian two's complement in as few bytes as they need; a double is its bits.
 */
public final class Cell {
  private Cell() {}

  static void write(Vector column, int row, ByteBuilder out) {
    if (column.isNull(row)) {
      out.addVarint(0);
    } else if (column instanceof IntegerVector integers) {
      writeNumber(integers.get(row), out);
    } else if (column instanceof DoubleVector doubles) {
      writeNumber(Double.doubleToRawLongBits(doubles.get(row)), out);
    } else if (column instanceof BytesVector strings) {
      out.addVarint(strings.length(row) + 1L);
      out.add(strings.data(), strings.start(row), strings.length(row));
    } else {
      byte[] bytes = ((WideVector) column).get(row).toByteArray();
      out.addVarint(bytes.length + 1L);
      out.add(bytes, 0, bytes.length);
    }
  }

  /** Appends the cell that starts at an index of an array, and lies wholly within it. */
  public static void read(byte[] bytes, int start, VectorBuilder out) {
    int length = (int) ByteBuilder.varintAt(bytes, start) - 1;
    int at = start + ByteBuilder.varintLength(length + 1L);
    DataType.Storage storage = out.type().storage();
    if (length < 0) {
      out.appendNull();
    } else if (storage == DataType.Storage.BYTES) {
      out.appendBytes(bytes, at, length);
    } else if (length > Long.BYTES) {
      out.appendWide(new BigInteger(bytes, at, length));
    } else {
      long number = bytes[at];
      for (int next = at + 1; next < at + length; next++) {
        number = number << 8 | (bytes[next] & 0xFF);
      }
      if (storage == DataType.Storage.DOUBLE) {
        out.appendDouble(Double.longBitsToDouble(number));
      } else {
        out.appendLong(number);
      }
    }
  }

  /** Returns the whole length of the cell that starts at an index. */
  public static int length(byte[] bytes, int start) {
    long header = ByteBuilder.varintAt(bytes, start);
    return ByteBuilder.varintLength(header) + (int) Math.max(0, header - 1);
  }

  private static void writeNumber(long number, ByteBuilder out) {
    int length = (Long.SIZE - Long.numberOfLeadingZeros(number ^ (number >> 63))) / 8 + 1;
    out.addVarint(length + 1L);
    for (int shift = 8 * (length - 1); shift >= 0; shift -= 8) {
      out.add((byte) (number >> shift));
    }
  }
}
