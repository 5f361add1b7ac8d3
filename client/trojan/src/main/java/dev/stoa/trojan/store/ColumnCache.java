package dev.stoa.trojan.store;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import dev.stoa.core.stripe.PageCache;
import dev.stoa.proto.format.FileId;
import org.jspecify.annotations.Nullable;

/** The blobs and decoded pages that scans have read. It holds no results. Thread-safe. */
public final class ColumnCache {
  private record Key(FileId id) {}

  private static final class Blob implements PageCache.Derived {
    private final byte[] bytes;

    Blob(byte[] bytes) {
      this.bytes = bytes;
    }

    @Override
    public long heapBytes() {
      return bytes.length;
    }
  }

  private final PageCache pages;

  @GuardedBy("this")
  private double forgoneNanos;

  public ColumnCache(long maxBytes) {
    this.pages = new PageCache(maxBytes);
  }

  /**
   * Takes a query that would gain only if its blobs were cached. Returns true once such queries
   * have forgone as much as the fetching costs, so that at worst it is paid twice.
   */
  public synchronized boolean isWorthFilling(double gainNanos, double fetchNanos) {
    forgoneNanos += gainNanos;
    if (forgoneNanos < fetchNanos) {
      return false;
    }
    forgoneNanos = 0;
    return true;
  }

  PageCache pages() {
    return pages;
  }

  byte @Nullable [] blob(FileId id) {
    return pages.derived(new Key(id)) instanceof Blob blob ? blob.bytes : null;
  }

  void keep(FileId id, byte[] blob) {
    pages.putDerived(new Key(id), new Blob(blob));
  }
}
