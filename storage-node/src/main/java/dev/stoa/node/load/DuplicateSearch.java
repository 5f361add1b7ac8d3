package dev.stoa.node.load;

import dev.stoa.core.error.Failure;
import dev.stoa.core.file.FileStore;
import dev.stoa.core.stripe.KeyFailures;
import dev.stoa.core.stripe.KeyIndexReader;
import dev.stoa.core.stripe.Keys;
import dev.stoa.core.stripe.PageCache;
import dev.stoa.core.stripe.ReadCounters;
import dev.stoa.core.stripe.StripeReader;
import dev.stoa.core.stripe.Stripes;
import dev.stoa.core.type.Column;
import dev.stoa.core.type.Schema;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.Bits;
import dev.stoa.core.vector.Vector;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.format.Stripe;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.function.BooleanSupplier;
import java.util.function.LongSupplier;
import org.roaringbitmap.RoaringBitmap;

/**
 * Proves, in bounded memory, that the keys of new stripes differ from each other and from a
 * tablet's live keys. No stripe repeats a key within itself, so only overlapping stripes need
 * reading.
 *
 * <p>The new keys are looked up one by one in a stripe that is much larger than the load, where its
 * Bloom filter answers for most. All other stripes are compared by hash, a slice of the hashes in
 * each pass. Only equal keys, never equal hashes, fail a load.
 */
public final class DuplicateSearch {
  /** About how many keys can be scanned in the time of one lookup. */
  private static final int LOOKUP_COST = 8;

  /** The passes divide the low half of the hash; the high half chose the tablet. */
  private static final long SLICES = 1L << Integer.SIZE;

  private final FileStore store;
  private final PageCache cache;
  private final Schema schema;
  private final List<Column> keyColumns;
  private final String tableName;
  private final BooleanSupplier cancelled;
  private final ReadCounters counters = new ReadCounters();

  public DuplicateSearch(
      FileStore store,
      PageCache cache,
      Schema schema,
      String tableName,
      BooleanSupplier cancelled) {
    this.store = store;
    this.cache = cache;
    this.schema = schema;
    this.keyColumns = schema.keyColumns();
    this.tableName = tableName;
    this.cancelled = cancelled;
  }

  static void checkNotCancelled(BooleanSupplier cancelled) {
    if (cancelled.getAsBoolean()) {
      throw Failure.of(ErrorCode.CANCELLED, "The load was cancelled while its keys were checked.");
    }
  }

  /** Fails with DUPLICATE_KEY at the first duplicate. The budget is read before each pass. */
  public void run(List<Stripe> existing, List<Stripe> added, LongSupplier budgetBytes) {
    KeyRanges addedRanges = new KeyRanges(added);
    long addedRows = LoadedStripes.rows(added);
    List<Stripe> scanned = new ArrayList<>();
    for (Stripe old : existing) {
      if (addedRanges.countOverlapping(old) == 0) {
        continue;
      }
      if (addedRows * LOOKUP_COST <= Stripes.rows(old)) {
        lookUp(
            added,
            old,
            (keys, row, position) -> {
              throw KeyFailures.inTable(schema, tableName, keys.orderedForm(row));
            });
      } else {
        scanned.add(old);
      }
    }
    KeyRanges scannedRanges = new KeyRanges(scanned);
    List<Stripe> hashed =
        added.stream()
            .filter(
                stripe ->
                    addedRanges.countOverlapping(stripe) > 1
                        || scannedRanges.countOverlapping(stripe) > 0)
            .toList();
    long rows = LoadedStripes.rows(hashed);
    for (long first = 0; rows > 0 && first < SLICES; ) {
      long keys = Math.min(rows, Fingerprints.capacity(budgetBytes.getAsLong()));
      long end = first + (SLICES * keys + rows - 1) / rows;
      compare(hashed, scanned, new Slice(first, end), new Fingerprints(keys));
      first = end;
    }
  }

  /** Returns a stripe in which the rows with a key of some others are dead. */
  public Stripe withoutKeysOf(List<Stripe> added, Stripe old) {
    RoaringBitmap found = new RoaringBitmap();
    lookUp(added, old, (keys, row, position) -> found.add(position));
    return Stripes.without(old, found.toArray());
  }

  private void lookUp(List<Stripe> added, Stripe old, MatchVisitor visitor) {
    KeyIndexReader index = new KeyIndexReader(reader(old), keyColumns);
    for (Stripe stripe : added) {
      if (KeyRanges.overlap(stripe, old)) {
        forEachKey(
            stripe,
            (keys, row) -> {
              int position = index.find(keys, row);
              if (position >= 0) {
                visitor.visit(keys, row, position);
              }
            });
      }
    }
  }

  private void compare(List<Stripe> added, List<Stripe> existing, Slice slice, Fingerprints seen) {
    for (int i = 0; i < added.size(); i++) {
      List<Stripe> before = added.subList(0, i);
      forEachKey(
          added.get(i),
          (keys, row) -> {
            long hash = keys.hash(row);
            if (slice.contains(hash) && !seen.add(hash)) {
              // A key that the set refused may be missing from it, so is settled here for good:
              // a full set refuses the later copies of the key too.
              if (anyHas(existing, keys, row)) {
                throw KeyFailures.inTable(schema, tableName, keys.orderedForm(row));
              }
              if (anyHas(before, keys, row)) {
                throw KeyFailures.amongNewRows(schema, keys.orderedForm(row));
              }
            }
          });
    }
    for (Stripe old : existing) {
      forEachKey(
          old,
          (keys, row) -> {
            long hash = keys.hash(row);
            if (slice.contains(hash) && seen.mayContain(hash) && anyHas(added, keys, row)) {
              throw KeyFailures.inTable(schema, tableName, keys.orderedForm(row));
            }
          });
    }
  }

  private boolean anyHas(List<Stripe> stripes, Keys keys, int row) {
    for (Stripe stripe : stripes) {
      if (keys.isWithin(row, stripe.getKeyIndex())
          && new KeyIndexReader(reader(stripe), keyColumns).find(keys, row) >= 0) {
        return true;
      }
    }
    return false;
  }

  /** Visits the keys of the live rows. */
  private void forEachKey(Stripe stripe, KeyVisitor visitor) {
    StripeReader reader = reader(stripe);
    BitSet allPages = new BitSet();
    allPages.set(0, reader.pageCount());
    for (int page = 0; page < reader.pageCount(); page++) {
      checkNotCancelled(cancelled);
      List<Vector> columns = new ArrayList<>();
      for (Column column : keyColumns) {
        columns.add(reader.page(column.id(), column.type(), page, allPages));
      }
      Keys keys = new Keys(new Batch(columns, reader.pageRows(page)));
      long[] live = reader.liveRows(page);
      for (int row = 0; row < keys.size(); row++) {
        if (live == null || Bits.get(live, row)) {
          visitor.visit(keys, row);
        }
      }
    }
  }

  private StripeReader reader(Stripe stripe) {
    return new StripeReader(store, cache, stripe, counters);
  }

  private interface KeyVisitor {
    void visit(Keys keys, int row);
  }

  private interface MatchVisitor {
    void visit(Keys keys, int row, int position);
  }

  private record Slice(long first, long end) {
    boolean contains(long hash) {
      long low = hash & (SLICES - 1);
      return low >= first && low < end;
    }
  }
}
