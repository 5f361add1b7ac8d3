package dev.stoa.core.encoding;

import it.unimi.dsi.fastutil.longs.LongOpenHashSet;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.function.ObjLongConsumer;
import org.roaringbitmap.IntIterator;
import org.roaringbitmap.RoaringBitmap;
import org.roaringbitmap.buffer.ImmutableRoaringBitmap;

/** The commonest value, and for each other value a Roaring bitmap of the positions that hold it. */
final class BitmapsCodec implements IntegerCodec {
  private static final int BYTES_PER_BITMAP = 18;
  private static final int BYTES_PER_POSITION = 2;

  @Override
  public long estimate(Integers integers, long bytesToBeat) {
    long[] values = integers.values();
    long implied = commonest(integers);
    LongOpenHashSet others = new LongOpenHashSet();
    long bytes = 0;
    for (int i = 0; i < integers.count() && bytes < bytesToBeat; i++) {
      if (values[i] != implied) {
        bytes += BYTES_PER_POSITION + (others.add(values[i]) ? BYTES_PER_BITMAP : 0);
        if (i >= integers.sampleSize() && 2 * others.size() > i) {
          return HOPELESS;
        }
      }
    }
    return bytes;
  }

  @Override
  public void write(Integers integers, Output out) {
    long[] values = integers.values();
    long implied = commonest(integers);
    SortedMap<Long, RoaringBitmap> bitmaps = new TreeMap<>();
    for (int i = 0; i < integers.count(); i++) {
      if (values[i] != implied) {
        bitmaps.computeIfAbsent(values[i], value -> new RoaringBitmap()).add(i);
      }
    }
    write(implied, bitmaps, out);
  }

  static void write(long implied, SortedMap<Long, RoaringBitmap> bitmaps, Output out) {
    out.writeSigned(implied);
    out.writeUnsigned(bitmaps.size());
    bitmaps.forEach(
        (value, positions) -> {
          positions.runOptimize();
          int length = positions.serializedSizeInBytes();
          out.writeSigned(value);
          out.writeUnsigned(length);
          positions.serialize(ByteBuffer.wrap(out.reserve(length), out.size(), length).slice());
          out.advance(length);
        });
  }

  @Override
  public void read(Input in, long[] values) {
    Arrays.fill(values, in.readSigned());
    readBitmaps(
        in,
        values.length,
        (bitmap, value) -> {
          for (IntIterator positions = bitmap.getIntIterator(); positions.hasNext(); ) {
            values[positions.next()] = value;
          }
        });
  }

  /** Reads what follows the implied value. */
  static void readBitmaps(Input in, int count, ObjLongConsumer<ImmutableRoaringBitmap> reader) {
    for (int bitmaps = in.readCount(count); bitmaps > 0; bitmaps--) {
      long value = in.readSigned();
      int length = in.readCount(in.remaining());
      reader.accept(
          new ImmutableRoaringBitmap(ByteBuffer.wrap(in.array(), in.take(length), length).slice()),
          value);
    }
  }

  /** A majority vote of the sample. Without a majority the encoding does not pay anyway. */
  private static long commonest(Integers integers) {
    long leader = 0;
    int lead = 0;
    for (int i = 0; i < integers.sampleSize(); i++) {
      long value = integers.values()[integers.samplePosition(i)];
      leader = lead == 0 ? value : leader;
      lead += value == leader ? 1 : -1;
    }
    return leader;
  }
}
