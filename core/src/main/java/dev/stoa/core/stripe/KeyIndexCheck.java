package dev.stoa.core.stripe;

import dev.stoa.core.type.Column;
import dev.stoa.core.type.DataType;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.IntegerVector;
import dev.stoa.core.vector.PlainBytesVector;
import dev.stoa.core.vector.Vector;
import dev.stoa.proto.format.ChunkPointer;
import dev.stoa.proto.format.KeyIndex;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.jspecify.annotations.Nullable;

/**
 * Proves that a stripe's key index finds each of its keys, in one pass and without a search. Like
 * the index's writer, it holds all the keys of a stripe that is not in key order.
 */
public final class KeyIndexCheck {
  /** Is given the keys of each page, in ordered form, and the position of its first row. */
  public interface Visitor {
    void visit(PlainBytesVector keys, int firstRow);
  }

  private final StripeReader stripe;
  private final KeyIndex index;

  /** The key before the next one in key order, or null before the first. */
  private byte @Nullable [] previous;

  private KeyIndexCheck(StripeReader stripe) {
    this.stripe = stripe;
    this.index = stripe.stripe().getKeyIndex();
  }

  /** Returns what is wrong with the index, if anything is. */
  public static Optional<String> run(
      StripeReader stripe, List<Column> keyColumns, Visitor visitor) {
    return stripe.stripe().hasKeyIndex()
        ? new KeyIndexCheck(stripe).check(keyColumns, visitor)
        : Optional.of("it has no key index");
  }

  private Optional<String> check(List<Column> keyColumns, Visitor visitor) {
    long[] filter = integers(index.getBloomFilter()).toArray();
    if (filter.length == 0
        || filter.length != (long) index.getBloomBuckets() * BloomFilter.WORDS_PER_BUCKET) {
      return Optional.of("its Bloom filter has the wrong size");
    }
    BitSet all = new BitSet();
    all.set(0, stripe.pageCount());
    List<PlainBytesVector> held = new ArrayList<>();
    boolean ordered = true;
    for (int page = 0; page < stripe.pageCount(); page++) {
      List<Vector> columns = new ArrayList<>();
      for (Column column : keyColumns) {
        columns.add(stripe.page(column.id(), column.type(), page, all));
      }
      Keys keys = new Keys(new Batch(columns, stripe.pageRows(page)));
      for (int row = 0; row < keys.size(); row++) {
        if (keys.hasNull(row) || !keys.isWithin(row, index) || !passes(filter, keys.hash(row))) {
          return Optional.of(
              "its key index denies the key at position " + (stripe.firstRow(page) + row));
        }
        ordered &= index.hasPermutation() || follows(keys.orderedForm(row));
      }
      visitor.visit(keys.orderedForms(), stripe.firstRow(page));
      if (index.hasPermutation()) {
        held.add(keys.orderedForms());
      }
    }
    return ordered && (!index.hasPermutation() || isSortedByPermutation(held))
        ? Optional.empty()
        : Optional.of("its keys repeat, or are not in the order that its key index gives");
  }

  /** Keys that rise strictly are at distinct positions, so as many as there are rows are all. */
  private boolean isSortedByPermutation(List<PlainBytesVector> pages) {
    int count = 0;
    for (var positions = integers(index.getPermutation()).iterator();
        positions.hasNext();
        count++) {
      long position = positions.nextLong();
      if (position < 0 || position >= stripe.rows()) {
        return false;
      }
      int page = stripe.pageOf((int) position);
      if (!follows(pages.get(page).get((int) position - stripe.firstRow(page)))) {
        return false;
      }
    }
    return count == stripe.rows();
  }

  private boolean follows(byte[] key) {
    boolean rises = previous == null || Arrays.compareUnsigned(previous, key) < 0;
    previous = key;
    return rises;
  }

  private boolean passes(long[] filter, long keyHash) {
    long scattered = BloomFilter.scatter(keyHash);
    int first = BloomFilter.firstWord(scattered, index.getBloomBuckets());
    for (int word = 0; word < BloomFilter.WORDS_PER_BUCKET; word++) {
      if ((BloomFilter.mask(scattered, word) & ~filter[first + word]) != 0) {
        return false;
      }
    }
    return true;
  }

  private LongStream integers(ChunkPointer pointer) {
    ChunkReader chunk = stripe.open(pointer);
    BitSet all = new BitSet();
    all.set(0, chunk.directory().pageCount());
    return all.stream()
        .mapToObj(page -> (IntegerVector) chunk.page(DataType.BIGINT, page, all))
        .flatMapToLong(values -> IntStream.range(0, values.size()).mapToLong(values::get));
  }
}
