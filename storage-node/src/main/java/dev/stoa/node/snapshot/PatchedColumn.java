package dev.stoa.node.snapshot;

import dev.stoa.core.encoding.Bounds;
import dev.stoa.core.stripe.PageCache;
import dev.stoa.core.type.Column;
import dev.stoa.core.vector.DictionaryVector;
import dev.stoa.core.vector.Patch;
import dev.stoa.core.vector.Vector;
import dev.stoa.node.appendix.AppendixView;
import dev.stoa.node.appendix.OidRange;
import dev.stoa.proto.format.Statistics;
import java.util.function.LongConsumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * One column of one page, with its changes applied. One thread.
 *
 * <p>A patched page is cached with the location of the last entry that it includes. A later scan
 * that finds no newer entry uses it as it would a clean page, and one that does applies only those.
 */
final class PatchedColumn {
  private record Key(long tabletId, OidRange range, int rows, int columnId, boolean statistics) {}

  private record Cached(long location, long identity, Object content, long heapBytes)
      implements PageCache.Derived {}

  private static final int STATISTICS_BYTES = 512;

  private final TabletSnapshot snapshot;
  private final PageRows rows;
  private final Column column;
  private final long lastLocation;

  // The last patch that was built: of the entries after a location.
  private @Nullable Patch patch;
  private long patchedAfter;

  PatchedColumn(TabletSnapshot snapshot, PageRows rows, Column column, long lastLocation) {
    this.snapshot = snapshot;
    this.rows = rows;
    this.column = column;
    this.lastLocation = lastLocation;
  }

  Vector values(Supplier<Vector> stored, LongConsumer cellsPatched) {
    Key key = key(false);
    Cached cached = usable(key);
    if (cached != null && cached.location() == lastLocation) {
      return (Vector) cached.content();
    }
    Patch newer = patchAfter(cached);
    cellsPatched.accept(newer.values().size());
    Vector values = newer.applyTo(cached == null ? stored.get() : (Vector) cached.content());
    // Codes keep their dictionary alive, perhaps after the cache has dropped it.
    long dictionaryBytes =
        values instanceof DictionaryVector codes ? codes.dictionary().heapBytes() / Long.SIZE : 0;
    keep(key, values, values.heapBytes() + dictionaryBytes);
    return values;
  }

  /**
   * Returns statistics that cover both old and new values, without reading the page. As it is not
   * known which old values were null, a count other than none or all says only that some may be.
   */
  @Nullable Statistics statistics(Supplier<Statistics> stored) {
    if (rows.size() == 1) {
      return null;
    }
    Key key = key(true);
    Cached cached = usable(key);
    if (cached != null && cached.location() == lastLocation) {
      return (Statistics) cached.content();
    }
    Statistics before = cached == null ? stored.get() : (Statistics) cached.content();
    Statistics merged = Bounds.merge(before, Bounds.of(patchAfter(cached).values()));
    int nulls = merged.getLower().isEmpty() ? rows.size() : Math.min(merged.getNulls(), 1);
    Statistics statistics = merged.toBuilder().setNulls(nulls).build();
    keep(key, statistics, STATISTICS_BYTES);
    return statistics;
  }

  private Patch patchAfter(@Nullable Cached cached) {
    long after = cached == null ? AppendixView.NOWHERE : cached.location();
    if (patch == null || patchedAfter != after) {
      patch = rows.patch(column.type(), snapshot.changes().cellsAfter(column, rows.range(), after));
      patchedAfter = after;
    }
    return patch;
  }

  private @Nullable Cached usable(Key key) {
    AppendixView changes = snapshot.changes();
    return snapshot.cache().derived(key) instanceof Cached cached
            && changes.isSettledThrough(cached.location())
            && changes.identityThrough(cached.location()) == cached.identity()
        ? cached
        : null;
  }

  private void keep(Key key, Object content, long heapBytes) {
    AppendixView changes = snapshot.changes();
    if (changes.isSettledThrough(lastLocation)) {
      snapshot
          .cache()
          .putDerived(
              key,
              new Cached(lastLocation, changes.identityThrough(lastLocation), content, heapBytes));
    }
  }

  private Key key(boolean statistics) {
    return new Key(snapshot.tabletId(), rows.range(), rows.size(), column.id(), statistics);
  }
}
