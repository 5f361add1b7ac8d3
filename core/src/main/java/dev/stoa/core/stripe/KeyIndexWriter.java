package dev.stoa.core.stripe;

import com.google.protobuf.ByteString;
import dev.stoa.core.block.Chunk;
import dev.stoa.core.key.BytesSort;
import dev.stoa.core.key.KeyHash;
import dev.stoa.core.key.OrderedForm;
import dev.stoa.core.type.Schema;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.PlainBytesVector;
import dev.stoa.proto.format.ChunkPointer;
import dev.stoa.proto.format.KeyIndex;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.stream.LongStream;

/** Holds the keys of a stripe in ordered form until it ends, and then builds its key index. */
final class KeyIndexWriter {
  /** Keys that take more than this end their stripe, which bounds the work of one sort. */
  private static final long MAX_KEY_BYTES = 128 << 20;

  /** The positions and the scratch space of a sort. */
  private static final int SORT_BYTES_PER_KEY = 12;

  private final Schema schema;
  private final Deque<PlainBytesVector> pages = new ArrayDeque<>();
  private int count;
  private long keyBytes;
  private boolean ascending = true;

  KeyIndexWriter(Schema schema) {
    this.schema = schema;
  }

  /** Encodes the keys of the next page group, which count only once they are kept. */
  Staged stage(Batch group) {
    PlainBytesVector keys = OrderedForm.encodeKeys(schema, group);
    PlainBytesVector last = pages.peekLast();
    boolean rising = ascending && (last == null || last.compare(last.size() - 1, keys, 0) < 0);
    for (int row = 1; rising && row < keys.size(); row++) {
      rising = keys.compare(row - 1, keys, row) < 0;
    }
    return new Staged(keys, rising);
  }

  boolean hasRoomFor(Staged staged) {
    return keyBytes + staged.keys().heapBytes() <= MAX_KEY_BYTES;
  }

  /** Returns bounds on the lengths of the index's chunks, were the staged keys kept. */
  LongStream chunkBytesWith(Staged staged) {
    int keys = count + staged.keys().size();
    long filter =
        Chunk.maxIntegerBytes(
            BloomFilter.bucketsFor(keys) * BloomFilter.WORDS_PER_BUCKET, Long.SIZE);
    int positionBits = Integer.SIZE - Integer.numberOfLeadingZeros(keys);
    return staged.ascending()
        ? LongStream.of(filter)
        : LongStream.of(filter, Chunk.maxIntegerBytes(keys, positionBits));
  }

  void keep(Staged staged) {
    pages.add(staged.keys());
    count += staged.keys().size();
    keyBytes += staged.keys().heapBytes();
    ascending = staged.ascending();
  }

  /** Includes what {@link #finish} will need. */
  long heapBytes() {
    long filterBytes =
        2L * Long.BYTES * BloomFilter.WORDS_PER_BUCKET * BloomFilter.bucketsFor(count);
    long sortBytes = ascending ? 0 : Math.max(keyBytes, (long) SORT_BYTES_PER_KEY * count);
    return keyBytes + filterBytes + sortBytes;
  }

  /** Fails with DUPLICATE_KEY if two keys are equal. The writer cannot be used again. */
  Built finish() {
    int buckets = BloomFilter.bucketsFor(count);
    KeyIndex.Builder index = KeyIndex.newBuilder().setBloomBuckets(buckets);
    Chunk filter = buildFilter(buckets);
    if (ascending) {
      PlainBytesVector last = pages.getLast();
      index.setMinKey(key(pages.getFirst(), 0)).setMaxKey(key(last, last.size() - 1));
      pages.clear();
      return new Built(index.build(), List.of(filter));
    }
    PlainBytesVector keys = joinPages();
    int[] order = BytesSort.order(keys);
    for (int rank = 1; rank < count; rank++) {
      if (keys.compare(order[rank - 1], keys, order[rank]) == 0) {
        throw KeyFailures.amongNewRows(schema, keys.get(order[rank]));
      }
    }
    index.setMinKey(key(keys, order[0])).setMaxKey(key(keys, order[count - 1]));
    return new Built(index.build(), List.of(filter, Chunk.ofIntegers(count, rank -> order[rank])));
  }

  private Chunk buildFilter(int buckets) {
    long[] words = new long[buckets * BloomFilter.WORDS_PER_BUCKET];
    for (PlainBytesVector keys : pages) {
      for (int row = 0; row < keys.size(); row++) {
        long scattered = BloomFilter.scatter(KeyHash.of(keys, row));
        int first = BloomFilter.firstWord(scattered, buckets);
        for (int word = 0; word < BloomFilter.WORDS_PER_BUCKET; word++) {
          words[first + word] |= BloomFilter.mask(scattered, word);
        }
      }
    }
    return Chunk.ofIntegers(words.length, word -> words[word]);
  }

  private PlainBytesVector joinPages() {
    byte[] data = new byte[pages.stream().mapToInt(keys -> keys.offsets()[keys.size()]).sum()];
    int[] offsets = new int[count + 1];
    int joined = 0;
    while (!pages.isEmpty()) {
      PlainBytesVector keys = pages.removeFirst();
      int start = offsets[joined];
      System.arraycopy(keys.data(), 0, data, start, keys.offsets()[keys.size()]);
      for (int row = 0; row < keys.size(); row++) {
        offsets[++joined] = start + keys.end(row);
      }
    }
    return new PlainBytesVector(data, offsets, count, null);
  }

  private static ByteString key(PlainBytesVector keys, int row) {
    return ByteString.copyFrom(keys.data(), keys.start(row), keys.length(row));
  }

  /** A page's keys, and whether all of the stripe's keys so far rise strictly. */
  record Staged(PlainBytesVector keys, boolean ascending) {}

  /** An index whose chunks, the filter and then any permutation, are not yet in blocks. */
  record Built(KeyIndex bounds, List<Chunk> chunks) {
    KeyIndex placedAt(List<ChunkPointer> pointers) {
      KeyIndex.Builder index = bounds.toBuilder().setBloomFilter(pointers.get(0));
      return (pointers.size() > 1 ? index.setPermutation(pointers.get(1)) : index).build();
    }
  }
}
