package dev.stoa.node.tablet;

import com.github.benmanes.caffeine.cache.Caffeine;
import com.github.benmanes.caffeine.cache.LoadingCache;
import dev.stoa.core.file.FileKind;
import dev.stoa.core.file.FileStore;
import dev.stoa.core.stripe.HashShares;
import dev.stoa.node.snapshot.Body;
import dev.stoa.proto.format.FileId;
import dev.stoa.proto.format.Manifest;
import dev.stoa.proto.format.ManifestPointer;

/** Reads manifests, and keeps the most useful in a bounded cache. Thread-safe. */
public final class Manifests {
  /** About how much larger a manifest is as objects than as bytes, its bitmaps aside. */
  private static final int HEAP_FACTOR = 8;

  private final LoadingCache<FileId, Body> cache;

  public Manifests(FileStore store, long maxBytes) {
    this.cache =
        Caffeine.newBuilder()
            .executor(Runnable::run)
            .maximumWeight(maxBytes / HEAP_FACTOR)
            .weigher((FileId id, Body body) -> weigh(body.manifest()))
            .build(id -> new Body(read(store, id)));
  }

  /** Reads a tablet's manifest, past any cache. */
  public static Manifest read(FileStore store, FileId id) {
    return HashShares.resolve(store, store.readMetadata(FileKind.MANIFEST, id, Manifest.parser()));
  }

  void remember(FileId id, Manifest manifest) {
    cache.put(id, new Body(manifest));
  }

  /** Returns a committed manifest, or an empty one for a pointer to none. */
  public Body get(ManifestPointer pointer) {
    return pointer.hasFile() ? cache.get(pointer.getFile()) : Body.EMPTY;
  }

  private static int weigh(Manifest manifest) {
    int bitmaps =
        manifest.getStripesList().stream()
            .mapToInt(stripe -> stripe.getLiveRows().size() + stripe.getOidOffsets().size())
            .sum();
    return manifest.getSerializedSize() - bitmaps + bitmaps / HEAP_FACTOR;
  }
}
