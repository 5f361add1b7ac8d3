package dev.stoa.node.segments;

import dev.stoa.proto.format.FileId;
import dev.stoa.proto.format.PageEntry;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/** The data of a materialised segment, and how much it is used. Thread-safe. */
final class Replica {
  /** Where pages lie in a file of segments, one after another. */
  record Place(FileId file, long offset, List<PageEntry> pages) {
    long length() {
      return pages.stream().mapToLong(PageEntry::getLength).sum();
    }
  }

  private final AtomicLong hits = new AtomicLong();
  private final Object identity = new Object();

  /** Held until it has a place, which is set first. From then on the page cache decides. */
  private volatile @Nullable Pairs unsaved;

  private volatile @Nullable Place place;
  private volatile long bytes;
  private volatile long usedNanos;

  Replica(Pairs pairs, long nowNanos) {
    this.unsaved = pairs;
    this.bytes = pairs.heapBytes();
    this.usedNanos = nowNanos;
  }

  Replica(Place place, long hits, long nowNanos) {
    this.place = place;
    this.bytes = place.length();
    this.hits.set(hits);
    this.usedNanos = nowNanos;
  }

  @Nullable Pairs unsaved() {
    return unsaved;
  }

  /** Returns the place of a replica that has been saved. */
  Place place() {
    return Objects.requireNonNull(place);
  }

  void savedAt(Place next) {
    place = next;
    bytes = next.length();
    unsaved = null;
  }

  /** Returns what it takes on HDFS, or in memory until it is there. */
  long bytes() {
    return bytes;
  }

  /** Stands for it in keys that should not keep its pairs on the heap. */
  Object identity() {
    return identity;
  }

  long hits() {
    return hits.get();
  }

  long usedNanos() {
    return usedNanos;
  }

  void countHit(long nowNanos) {
    hits.incrementAndGet();
    usedNanos = nowNanos;
  }

  /** Takes over some of the use of a replica whose values it has. */
  void inherit(Replica other, double share) {
    hits.addAndGet(Math.round(other.hits() * share));
  }
}
