package dev.stoa.core.key;

import dev.stoa.core.type.DataType;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.Bits;
import dev.stoa.core.vector.BytesVector;
import dev.stoa.core.vector.DoubleVector;
import dev.stoa.core.vector.IntegerVector;
import dev.stoa.core.vector.LongVector;
import dev.stoa.core.vector.PlainBytesVector;
import dev.stoa.core.vector.Vector;
import dev.stoa.core.vector.WideVector;
import it.unimi.dsi.fastutil.longs.Long2IntOpenHashMap;
import it.unimi.dsi.fastutil.longs.LongArrayList;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The hash table behind {@link KeyNumbers}, in the cheapest form that the key's types allow. */
sealed interface KeyTable {
  static KeyTable of(List<DataType> types) {
    if (types.size() != 1 || types.get(0).isWide()) {
      return new Forms(types);
    }
    return types.get(0).storage() == DataType.Storage.BYTES
        ? new Strings()
        : new Longs(types.get(0).storage() == DataType.Storage.DOUBLE);
  }

  int size();

  /** Writes each row's number. A new key gets the next if {@code adds}, and otherwise NONE. */
  void number(Batch keys, boolean adds, int[] numbers);

  Batch keys(int from, int to);

  long heapBytes();

  private static PlainBytesVector range(StringNumbers table, int from, int to) {
    PlainBytesVector all = table.strings();
    int start = all.start(from);
    int[] offsets = new int[to - from + 1];
    for (int i = 0; i < offsets.length; i++) {
      offsets[i] = all.offsets()[from + i] - start;
    }
    byte[] data = Arrays.copyOfRange(all.data(), start, all.start(to));
    return new PlainBytesVector(data, offsets, to - from, null);
  }

  private static long @Nullable [] nullsOfRange(int nullNumber, int from, int to) {
    if (nullNumber < from || nullNumber >= to) {
      return null;
    }
    long[] nulls = Bits.none(to - from);
    Bits.set(nulls, nullNumber - from);
    return nulls;
  }

  /** Any columns, in their ordered form. */
  final class Forms implements KeyTable {
    private final List<DataType> types;
    private final StringNumbers table = new StringNumbers();

    private Forms(List<DataType> types) {
      this.types = List.copyOf(types);
    }

    @Override
    public int size() {
      return table.size();
    }

    @Override
    public void number(Batch keys, boolean adds, int[] numbers) {
      table.number(OrderedForm.encode(keys.columns(), keys.rows()), adds, numbers);
    }

    @Override
    public Batch keys(int from, int to) {
      return OrderedForm.decode(types, range(table, from, to));
    }

    @Override
    public long heapBytes() {
      return table.heapBytes();
    }
  }

  /** One column of strings, as they are. */
  final class Strings implements KeyTable {
    private final StringNumbers table = new StringNumbers();

    private Strings() {}

    @Override
    public int size() {
      return table.size();
    }

    @Override
    public void number(Batch keys, boolean adds, int[] numbers) {
      table.number((BytesVector) keys.column(0), adds, numbers);
    }

    @Override
    public Batch keys(int from, int to) {
      PlainBytesVector strings = range(table, from, to);
      long[] nulls = nullsOfRange(table.nullNumber(), from, to);
      return new Batch(
          List.of(new PlainBytesVector(strings.data(), strings.offsets(), to - from, nulls)),
          to - from);
    }

    @Override
    public long heapBytes() {
      return table.heapBytes();
    }
  }

  /** One column of integers, or of doubles by their ranks. */
  final class Longs implements KeyTable {
    /** A key in the list and in the map, both of which may have just doubled. */
    private static final int BYTES_PER_KEY = 48;

    private final boolean doubles;
    private final Long2IntOpenHashMap numbersByValue = new Long2IntOpenHashMap();
    private final LongArrayList values = new LongArrayList();
    private int nullNumber = KeyNumbers.NONE;

    private Longs(boolean doubles) {
      this.doubles = doubles;
      numbersByValue.defaultReturnValue(KeyNumbers.NONE);
    }

    @Override
    public int size() {
      return values.size();
    }

    @Override
    public void number(Batch keys, boolean adds, int[] numbers) {
      Vector column = keys.column(0);
      long[] page = longsOf(column);
      for (int row = 0; row < keys.rows(); row++) {
        boolean isNull = column.isNull(row);
        int number = isNull ? nullNumber : numbersByValue.get(page[row]);
        if (number == KeyNumbers.NONE && adds) {
          number = values.size();
          values.add(page[row]);
          if (isNull) {
            nullNumber = number;
          } else {
            numbersByValue.put(page[row], number);
          }
        }
        numbers[row] = number;
      }
    }

    @Override
    public Batch keys(int from, int to) {
      long[] range = Arrays.copyOfRange(values.elements(), from, to);
      long[] nulls = nullsOfRange(nullNumber, from, to);
      Vector column =
          doubles
              ? new DoubleVector(
                  Arrays.stream(range).mapToDouble(DoubleVector::ofRank).toArray(),
                  range.length,
                  nulls)
              : LongVector.of(range, range.length, nulls);
      return new Batch(List.of(column), range.length);
    }

    @Override
    public long heapBytes() {
      return (long) BYTES_PER_KEY * values.size();
    }

    private static long[] longsOf(Vector column) {
      if (column instanceof IntegerVector integers) {
        return integers.unpacked().values();
      }
      long[] longs = new long[column.size()];
      for (int row = 0; row < longs.length; row++) {
        longs[row] =
            column instanceof DoubleVector numbers
                ? DoubleVector.rank(numbers.get(row))
                : ((WideVector) column).get(row).longValueExact();
      }
      return longs;
    }
  }
}
