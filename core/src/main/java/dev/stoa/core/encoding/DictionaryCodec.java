package dev.stoa.core.encoding;

import it.unimi.dsi.fastutil.longs.Long2IntOpenHashMap;
import it.unimi.dsi.fastutil.longs.LongOpenHashSet;
import java.util.Arrays;

/** A stream of the distinct values in ascending order, and a stream of positions in it. */
final class DictionaryCodec implements IntegerCodec {
  private static final int MIN_USES_PER_ENTRY = 4;

  @Override
  public long estimate(Integers integers, long bytesToBeat) {
    long[] values = integers.values();
    int count = integers.count();
    long affordableBits = Math.min(Integer.SIZE, bytesToBeat * Byte.SIZE / count);
    int maxEntries = (int) Math.min(1L << affordableBits, count / MIN_USES_PER_ENTRY);
    LongOpenHashSet distinct = new LongOpenHashSet(maxEntries + 1);
    for (int i = 0; i < count; i++) {
      if (distinct.add(values[i]) && distinct.size() > maxEntries) {
        return HOPELESS;
      }
    }
    long codeBits = (long) count * Frame.bitsOf(distinct.size() - 1);
    return (codeBits + (long) distinct.size() * integers.frame().width() / 2) / Byte.SIZE;
  }

  @Override
  public void write(Integers integers, Output out) {
    long[] values = integers.values();
    long[] codes = new long[integers.count()];
    Long2IntOpenHashMap positions = new Long2IntOpenHashMap();
    for (int i = 0; i < codes.length; i++) {
      positions.put(values[i], 0);
    }
    long[] entries = positions.keySet().toLongArray();
    Arrays.sort(entries);
    for (int position = 0; position < entries.length; position++) {
      positions.put(entries[position], position);
    }
    for (int i = 0; i < codes.length; i++) {
      codes[i] = positions.get(values[i]);
    }
    out.writeUnsigned(entries.length);
    IntegerStream.writeNested(integers, entries, entries.length, out);
    IntegerStream.writeNested(integers, codes, codes.length, out);
  }

  @Override
  public void read(Input in, long[] values) {
    long[] entries = IntegerStream.read(in, in.readCount(values.length));
    long[] codes = IntegerStream.read(in, values.length);
    for (int i = 0; i < values.length; i++) {
      values[i] = entries[Math.toIntExact(codes[i])];
    }
  }
}
