package dev.stoa.node.load;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import dev.stoa.core.file.FileStore;
import dev.stoa.core.file.MemoryFileStore;
import dev.stoa.core.stripe.PageCache;
import dev.stoa.core.type.DataType;
import dev.stoa.core.type.Schema;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.Samples;
import dev.stoa.node.appendix.AppendixView;
import dev.stoa.node.snapshot.Body;
import dev.stoa.node.snapshot.TabletSnapshot;
import dev.stoa.node.tablet.TabletState;
import dev.stoa.proto.api.LoadPart;
import dev.stoa.proto.control.TableTablets;
import dev.stoa.proto.format.Manifest;
import dev.stoa.proto.format.ManifestPointer;
import dev.stoa.proto.format.TabletEntry;
import java.util.List;
import java.util.function.BooleanSupplier;

/** One tablet in memory, of rows that follow from their ids. */
public final class TestTablet {
  public static final Schema SCHEMA =
      Schema.builder()
          .column("note", DataType.VARCHAR, true)
          .column("id", DataType.BIGINT, false)
          .column("kind", DataType.VARCHAR, false)
          .build(List.of("id", "kind"));

  static final TabletEntry ENTRY = TabletEntry.newBuilder().setId(7).setLastHash(-1).build();
  static final long EPOCH = 3;
  static final long LOAD = 100;

  public final MemoryFileStore store = new MemoryFileStore();
  public final PageCache cache = new PageCache(32 << 20);

  final LoadMemory memory;
  private Manifest manifest = Manifest.getDefaultInstance();
  private ManifestPointer pointer;

  public TestTablet(long memoryBytes) {
    this.memory = new LoadMemory(memoryBytes);
  }

  public static Batch rows(long... ids) {
    return new Batch(
        List.of(
            Samples.of(
                DataType.VARCHAR, ids.length, row -> ids[row] % 5 == 0 ? null : "note " + ids[row]),
            Samples.of(DataType.BIGINT, ids.length, row -> ids[row]),
            Samples.of(DataType.VARCHAR, ids.length, row -> "k" + ids[row] % 3)),
        ids.length);
  }

  public Manifest manifest() {
    return manifest;
  }

  /** Returns a manifest's rows as a snapshot with no appendix. */
  public static TabletSnapshot snapshot(
      Schema schema, Manifest manifest, FileStore store, PageCache cache) {
    return new TabletSnapshot(
        ENTRY.getId(),
        schema,
        new Body(manifest),
        new AppendixView(List.of(), 1),
        store,
        cache,
        () -> {});
  }

  private TabletState state() {
    TabletEntry entry = pointer == null ? ENTRY : ENTRY.toBuilder().setManifest(pointer).build();
    return new TabletState(
        TableTablets.newBuilder().setName("things").build(), SCHEMA, entry, EPOCH);
  }

  public LoadPart part(long... ids) {
    try (PartWriter writer = writer()) {
      writer.append(rows(ids));
      return writer.finish();
    }
  }

  @CanIgnoreReturnValue
  public LoadStager.Staged commit(LoadPart... parts) {
    LoadStager.Staged staged = stage(() -> false, parts);
    manifest = staged.manifest();
    pointer = ManifestPointer.newBuilder().setFile(staged.id()).setCommitted(200).build();
    return staged;
  }

  void replace(Manifest changed) {
    manifest = changed;
  }

  PartWriter writer() {
    return new PartWriter(store, memory, SCHEMA, ENTRY, EPOCH, LOAD);
  }

  @CanIgnoreReturnValue
  LoadStager.Staged stage(BooleanSupplier cancelled, LoadPart... parts) {
    return new LoadStager(store, cache, memory)
        .stage(
            new LoadStager.Target(
                state(), manifest, manifest.getStripesList(), manifest.getNextOid()),
            LOAD,
            List.of(parts),
            150,
            cancelled);
  }
}
