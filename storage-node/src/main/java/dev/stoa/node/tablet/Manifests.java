package dev.stoa.node.tablet;

import com.github.benmanes.caffeine.cache.Caffeine;
import com.github.benmanes.caffeine.cache.LoadingCache;
import dev.stoa.core.file.FileKind;
import dev.stoa.core.file.FileStore;
import dev.stoa.proto.format.FileId;
import dev.stoa.proto.format.Manifest;
import dev.stoa.proto.format.ManifestPointer;

/** Reads manifests, and keeps the most useful in a bounded cache. Thread-safe. */
public final class Manifests {
  /** About how much larger a manifest is as objects than as bytes. */
  private static final int HEAP_FACTOR = 8;

  private final LoadingCache<FileId, Manifest> cache;

  public Manifests(FileStore store, long maxBytes) {
    this.cache =
        Caffeine.newBuilder()
            .executor(Runnable::run)
            .maximumWeight(maxBytes / HEAP_FACTOR)
            .weigher((FileId id, Manifest manifest) -> manifest.getSerializedSize())
            .build(id -> store.readMetadata(FileKind.MANIFEST, id, Manifest.parser()));
  }

  /** Returns the manifest that was current at a snapshot, going back from the newest. */
  public Manifest at(ManifestPointer newest, long snapshot) {
    ManifestPointer pointer = newest;
    while (pointer.hasFile()) {
      Manifest manifest = cache.get(pointer.getFile());
      if (pointer.getCommitted() <= snapshot) {
        return manifest;
      }
      pointer = manifest.getPrevious();
    }
    return Manifest.getDefaultInstance();
  }
}
