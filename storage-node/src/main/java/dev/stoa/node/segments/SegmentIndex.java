package dev.stoa.node.segments;

import com.google.common.base.Ticker;
import dev.stoa.core.expression.Expression;
import dev.stoa.core.filter.Filters;
import dev.stoa.core.stripe.PageCache;
import dev.stoa.core.stripe.Stripes;
import dev.stoa.core.type.Column;
import dev.stoa.core.type.Schema;
import dev.stoa.proto.api.ChunkSegments;
import dev.stoa.proto.api.TableOptions;
import dev.stoa.proto.api.TableOptions.Adaptive;
import dev.stoa.proto.format.ChunkPointer;
import dev.stoa.proto.format.ColumnChunk;
import dev.stoa.proto.format.Stripe;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Consumer;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/**
 * A node's segment meta-index: the trees of the chunks that scans have lately filtered.
 * Thread-safe.
 */
public final class SegmentIndex implements AutoCloseable {
  /** A smaller stripe is scanned in about the time that it takes to choose segments. */
  static final int MIN_ROWS = 4096;

  static final int ENTRY_BYTES = 2048;

  private final SegmentStore store;
  private final PageCache cache;
  private final Budget budget;
  private final Ticker ticker;
  private final Map<ChunkPointer, Entry> entries = new ConcurrentHashMap<>();
  private final Organiser organiser;

  /** {@code optimes} orders the files of a chunk. */
  public SegmentIndex(
      SegmentStore store, PageCache cache, Budget budget, LongSupplier optimes, Ticker ticker) {
    this.store = store;
    this.cache = cache;
    this.budget = budget;
    this.ticker = ticker;
    this.organiser =
        new Organiser(entries.values(), new Archive(store, optimes, ticker), budget, ticker);
  }

  /**
   * Returns the optimizer for one scan. Its filter must have been through {@link Constants#fold}.
   */
  public SegmentOptimizer optimizer(@Nullable Expression filter, TableOptions options) {
    organiser.pace().scanBegins();
    return new SegmentOptimizer(
        this,
        filter == null || options.getAdaptive() == Adaptive.OFF
            ? Map.of()
            : Filters.compile(filter).restrictions(),
        options);
  }

  /**
   * Has each chunk that a cleaning wrote take, in the background, the bounds of one whose rows it
   * replaces.
   */
  public void carryOver(
      Schema schema, TableOptions options, List<Stripe> before, List<Stripe> after) {
    if (options.getAdaptive() != Adaptive.OFF) {
      List<Replacement> replacements = Replacement.between(schema, before, after);
      if (!replacements.isEmpty()) {
        organiser.offer(() -> carryOver(replacements));
      }
    }
  }

  /** Describes the segments of a tablet's chunks, also those that only HDFS has. */
  public void describe(
      long tabletId, List<Column> columns, List<Stripe> stripes, Consumer<ChunkSegments> reader) {
    Archive.Search search = organiser.archive().search();
    for (int index = 0; index < stripes.size(); index++) {
      for (Column column : columns) {
        Optional<ReplicaTree> tree = learnedTree(stripes.get(index), column, search);
        if (tree.isPresent()) {
          reader.accept(
              SegmentReport.of(tree.get(), column).setTabletId(tabletId).setStripe(index).build());
        }
      }
    }
  }

  /** Returns once the background work that is due has been done, and all segments are on HDFS. */
  public void settle() {
    organiser.settle();
  }

  /** Saves what it can in a few seconds. */
  @Override
  public void close() {
    organiser.close();
  }

  Budget budget() {
    return budget;
  }

  Organiser organiser() {
    return organiser;
  }

  long now() {
    return ticker.read();
  }

  /** Returns the entry of a stripe's chunk, or null if it is new and the index is full. */
  @Nullable Entry entry(Stripe stripe, Column column, ChunkPointer chunk) {
    Entry known = entries.get(chunk);
    if (known != null || entries.size() >= budget.maxIndexBytes() / ENTRY_BYTES) {
      return known;
    }
    return entries.computeIfAbsent(chunk, unused -> newEntry(stripe, column));
  }

  private Entry newEntry(Stripe stripe, Column column) {
    SegmentedChunk chunk = new SegmentedChunk(store.files(), cache, ticker, stripe, column);
    return new Entry(chunk, new Companions(chunk, store.files(), cache), now());
  }

  private Optional<ReplicaTree> learnedTree(Stripe stripe, Column column, Archive.Search search) {
    ColumnChunk chunk = Stripes.chunkOf(stripe, column.id());
    if (chunk == null || Stripes.rows(stripe) < MIN_ROWS) {
      return Optional.empty();
    }
    Entry entry = entries.get(chunk.getChunk());
    if (entry == null || !entry.opened) {
      if (search.latest(chunk.getChunk()).isEmpty()) {
        return Optional.empty();
      }
      entry = newEntry(stripe, column);
      organiser.archive().open(entry, search);
    }
    return Optional.of(entry).filter(Entry::hasLearned).map(found -> found.chunk.tree());
  }

  private void carryOver(List<Replacement> replacements) {
    Archive.Search search = organiser.archive().search();
    for (Replacement replacement : replacements) {
      Column column = replacement.column();
      replacement.before().stream()
          .flatMap(old -> learnedTree(old, column, search).stream())
          .findFirst()
          .ifPresent(
              learned -> {
                Stripe stripe = replacement.after();
                Entry heir =
                    entry(
                        stripe,
                        column,
                        Objects.requireNonNull(Stripes.chunkOf(stripe, column.id())).getChunk());
                if (heir != null && !heir.hasLearned()) {
                  heir.chunk.change(tree -> learned.boundsFor(tree.root().size()));
                  heir.opened = true;
                }
              });
    }
  }
}
