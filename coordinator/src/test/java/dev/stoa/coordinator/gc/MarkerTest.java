package dev.stoa.coordinator.gc;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import com.google.protobuf.Descriptors.Descriptor;
import com.google.protobuf.Descriptors.FieldDescriptor;
import dev.stoa.core.error.Failure;
import dev.stoa.core.file.FileKind;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.control.AppendixRegistration;
import dev.stoa.proto.format.ChunkPointer;
import dev.stoa.proto.format.CleanedAppendix;
import dev.stoa.proto.format.ColumnChunk;
import dev.stoa.proto.format.FileId;
import dev.stoa.proto.format.KeyIndex;
import dev.stoa.proto.format.Manifest;
import dev.stoa.proto.format.ManifestPointer;
import dev.stoa.proto.format.Stripe;
import dev.stoa.proto.format.TableEntry;
import dev.stoa.proto.format.TabletEntry;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import org.jspecify.annotations.Nullable;
import org.junit.jupiter.api.Test;

/**
 * One tablet with manifests 10, 20 and 30, committed at those times. Manifest n has block n + 1 and
 * the shared block 1, and cleaned appendix file n + 2, whose sequence number is n / 10 - 1.
 */
class MarkerTest {
  private static final long TABLET = 7;

  private final Map<FileKind, Set<FileId>> stored = new EnumMap<>(FileKind.class);
  private final Map<FileId, Manifest> manifests = new HashMap<>();
  private final Map<Long, AppendixRegistration> registrations = new HashMap<>();
  private final Set<Long> writers = new HashSet<>();
  private final List<FileId> journal = new ArrayList<>();

  MarkerTest() {
    for (long time = 10; time <= 30; time += 10) {
      Manifest.Builder manifest =
          Manifest.newBuilder()
              .setNextAppendix(time / 10)
              .addCleaned(CleanedAppendix.newBuilder().setFile(store(FileKind.APPENDIX, time + 2)))
              .addStripes(
                  Stripe.newBuilder()
                      .addColumns(ColumnChunk.newBuilder().setChunk(chunk(time + 1)))
                      .setKeyIndex(
                          KeyIndex.newBuilder().setBloomFilter(chunk(1)).setPermutation(chunk(2))));
      if (time > 10) {
        manifest.setPrevious(pointer(time - 10));
      }
      manifests.put(store(FileKind.MANIFEST, time), manifest.build());
    }
  }

  @Test
  void keepsTheManifestThatTheOldestSnapshotReadsButNotTheFilesThatItCleaned() {
    assertThat(garbage(9, 9L)).isEmpty();
    assertThat(garbage(10, 10L)).containsExactly(12L);
    assertThat(garbage(19, 19L)).containsExactly(12L);
    assertThat(garbage(20, 20L)).containsExactly(10L, 11L, 12L, 22L);
    assertThat(garbage(99, 99L)).containsExactly(10L, 11L, 12L, 20L, 21L, 22L, 32L);
  }

  @Test
  void aPinOrAnUninformedOwnerKeepsWhatStillExists() {
    assertThat(garbage(99, 20L)).containsExactly(10L, 11L, 12L, 22L);
    assertThat(garbage(99, null)).isEmpty();
    lose(10);
    assertThat(garbage(99, null)).containsExactly(11L, 12L);
  }

  @Test
  void aMissingManifestWithinTheHistoryStopsTheMarking() {
    lose(10);
    assertThatThrownBy(() -> garbage(19, 19L)).isInstanceOf(Failure.class);
  }

  @Test
  void aRegistrationCountsUnlessEveryReadableManifestIncludesItsFile() {
    registrations.put(2L, AppendixRegistration.newBuilder().setFile(id(32)).build());
    registrations.put(
        3L, AppendixRegistration.newBuilder().setFile(store(FileKind.APPENDIX, 42)).build());
    store(FileKind.APPENDIX, 52);
    assertThat(garbage(99, 99L)).contains(32L, 52L).doesNotContain(42L);
  }

  @Test
  void keepsTheFilesOfWritersAndTheLiveJournal() {
    writers.add(store(FileKind.BLOCK, 60).getJob());
    store(FileKind.BLOCK, 61);
    journal.add(store(FileKind.CATALOG, 70));
    store(FileKind.CATALOG, 71);
    assertThat(garbage(0, 0L)).containsExactly(61L, 71L);
  }

  @Test
  void keepsTheLatestSegmentsOfPresentChunksWithinTheirBudget() {
    FileId superseded = FileKind.segmentsOf(chunk(31), 5);
    FileId latest = FileKind.segmentsOf(chunk(31), 6);
    FileId past = FileKind.segmentsOf(chunk(21), 7);
    files(FileKind.SEGMENTS).add(latest);
    files(FileKind.SEGMENTS).add(past);
    assertThat(garbage(0, 0L)).containsExactly(past.getSerial());

    for (int budget : List.of(10, 9)) {
      Listing listing =
          new Listing(
              visitor -> List.of(latest, superseded, past).forEach(id -> visitor.accept(id, 10)));
      listing.keep(latest);
      listing.keepOnlyLatest(budget);
      List<FileId> garbage = new ArrayList<>();
      listing.forEachGarbage((id, length) -> garbage.add(id));
      assertThat(garbage)
          .isEqualTo(budget == 10 ? List.of(superseded, past) : List.of(latest, superseded, past));
    }
  }

  /** A new way for a manifest to name a file must be taught to the marker, or the file is lost. */
  @Test
  void knowsEveryFieldByWhichAManifestNamesAFile() {
    assertThat(fileFields(Manifest.getDescriptor(), ""))
        .containsExactlyInAnyOrder(
            "stripes.columns.chunk.block",
            "stripes.key_index.bloom_filter.block",
            "stripes.key_index.permutation.block",
            "previous.file",
            "cleaned.file");
  }

  private static List<String> fileFields(Descriptor message, String prefix) {
    List<String> paths = new ArrayList<>();
    for (FieldDescriptor field : message.getFields()) {
      if (field.getJavaType() == FieldDescriptor.JavaType.MESSAGE) {
        paths.addAll(
            field.getMessageType().equals(FileId.getDescriptor())
                ? List.of(prefix + field.getName())
                : fileFields(field.getMessageType(), prefix + field.getName() + "."));
      }
    }
    return paths;
  }

  private Set<Long> garbage(long collectedBefore, @Nullable Long oldest) {
    Map<FileKind, Listing> listings = new EnumMap<>(FileKind.class);
    for (FileKind kind : FileKind.values()) {
      listings.put(kind, new Listing(visitor -> files(kind).forEach(id -> visitor.accept(id, 1))));
    }
    TableEntry table =
        TableEntry.newBuilder()
            .setCollectedBefore(collectedBefore)
            .addTablets(TabletEntry.newBuilder().setId(TABLET).setManifest(pointer(30)))
            .build();
    new Marker(
            listings,
            id ->
                Optional.ofNullable(manifests.get(id))
                    .orElseThrow(() -> Failure.of(ErrorCode.CORRUPT_DATA, "Missing.")))
        .mark(
            new Roots(
                writers,
                Map.of(TABLET, registrations),
                oldest == null ? Map.of() : Map.of(TABLET, oldest),
                List.of(table),
                journal));
    Set<Long> garbage = new TreeSet<>();
    listings
        .values()
        .forEach(listing -> listing.forEachGarbage((id, length) -> garbage.add(id.getSerial())));
    return garbage;
  }

  private void lose(long manifest) {
    manifests.remove(id(manifest));
    files(FileKind.MANIFEST).remove(id(manifest));
  }

  private Set<FileId> files(FileKind kind) {
    return stored.computeIfAbsent(kind, unused -> new HashSet<>());
  }

  @CanIgnoreReturnValue
  private FileId store(FileKind kind, long serial) {
    files(kind).add(id(serial));
    return id(serial);
  }

  private ChunkPointer chunk(long block) {
    return ChunkPointer.newBuilder().setBlock(store(FileKind.BLOCK, block)).build();
  }

  private static ManifestPointer pointer(long time) {
    return ManifestPointer.newBuilder().setFile(id(time)).setCommitted(time).build();
  }

  private static FileId id(long serial) {
    return FileId.newBuilder().setJob(1000 + serial).setSerial(serial).build();
  }
}
