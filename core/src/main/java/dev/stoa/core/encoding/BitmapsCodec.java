package dev.stoa.core.encoding;

import it.unimi.dsi.fastutil.longs.LongOpenHashSet;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.Map;
import java.util.TreeMap;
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
    Map<Long, RoaringBitmap> bitmaps = new TreeMap<>();
    for (int i = 0; i < integers.count(); i++) {
      if (values[i] != implied) {
        bitmaps.computeIfAbsent(values[i], value -> new RoaringBitmap()).add(i);
      }
    }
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
    for (int bitmaps = in.readCount(values.length); bitmaps > 0; bitmaps--) {
      long value = in.readSigned();
      int length = in.readCount(in.remaining());
      ByteBuffer bytes = ByteBuffer.wrap(in.array(), in.take(length), length).slice();
      IntIterator positions = new ImmutableRoaringBitmap(bytes).getIntIterator();
      while (positions.hasNext()) {
        values[positions.next()] = value;
      }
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
