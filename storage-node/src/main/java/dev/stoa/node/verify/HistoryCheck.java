package dev.stoa.node.verify;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import com.google.protobuf.ByteString;
import dev.stoa.core.file.FileKind;
import dev.stoa.core.file.FileStore;
import dev.stoa.core.stripe.PageCache;
import dev.stoa.core.stripe.ReadCounters;
import dev.stoa.core.stripe.StripeOids;
import dev.stoa.core.stripe.StripeReader;
import dev.stoa.core.stripe.Stripes;
import dev.stoa.core.type.Column;
import dev.stoa.node.appendix.LogRecord;
import dev.stoa.node.appendix.RecordReader;
import dev.stoa.node.tablet.Manifests;
import dev.stoa.node.tablet.TabletState;
import dev.stoa.proto.format.ChunkPointer;
import dev.stoa.proto.format.CleanedAppendix;
import dev.stoa.proto.format.FileId;
import dev.stoa.proto.format.Manifest;
import dev.stoa.proto.format.ManifestPointer;
import dev.stoa.proto.format.Stripe;
import java.util.BitSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.stream.LongStream;
import org.roaringbitmap.buffer.ImmutableRoaringBitmap;

/** Reads each file that a tablet's history needs, and checks what they say of each other. */
final class HistoryCheck {
  private final FileStore files;
  private final TabletState state;
  private final Findings findings;
  private final Runnable checkWanted;
  private final PageCache noCache = new PageCache(0);

  /**
   * Successive manifests share most chunks. These are the latest manifest's, and which are sound.
   */
  private Map<ChunkPointer, Boolean> checked = new HashMap<>();

  HistoryCheck(FileStore files, TabletState state, Findings findings, Runnable checkWanted) {
    this.files = files;
    this.state = state;
    this.findings = findings;
    this.checkWanted = checkWanted;
  }

  /**
   * Checks back to the start of the history. Returns the present manifest if its stripes are sound.
   */
  Optional<Manifest> checkManifests() {
    ManifestPointer pointer = state.entry().getManifest();
    Optional<Manifest> manifest = read(pointer);
    Optional<Manifest> sound = Optional.empty();
    if (manifest.isPresent() && checkStripes(pointer.getFile(), manifest.get())) {
      sound = manifest;
      if (!Stripes.totals(manifest.get().getStripesList()).equals(state.entry().getTotals())) {
        findings.add(
            FileKind.MANIFEST, pointer.getFile(), "its totals are not those in the catalog");
      }
    }
    while (manifest.isPresent() && pointer.getCommitted() > state.table().getCollectedBefore()) {
      Manifest later = manifest.get();
      var unused = checkAppendixes(later.getCleanedList());
      ManifestPointer previous = later.getPrevious();
      if (previous.getCommitted() >= pointer.getCommitted()) {
        findings.add(
            FileKind.MANIFEST, pointer.getFile(), "it is not later than the one that it replaces");
        break;
      }
      manifest = read(previous);
      if (manifest.isPresent()) {
        checkSuccession(pointer.getFile(), manifest.get(), later);
        checkStripes(previous.getFile(), manifest.get());
      }
      pointer = previous;
    }
    return sound;
  }

  /** Returns whether some closed appendix files are all sound. */
  boolean checkAppendixes(List<CleanedAppendix> queue) {
    boolean sound = true;
    for (CleanedAppendix file : queue) {
      sound &= findings.read(() -> checkRecords(file)).orElse(false);
    }
    return sound;
  }

  private boolean checkRecords(CleanedAppendix file) {
    checkWanted.run();
    files.forget(FileKind.APPENDIX, file.getFile());
    try (RecordReader reader = new RecordReader(files, file.getFile())) {
      LogRecord record = reader.next();
      if (record != null
          && (record.header().getOpening().getTabletId() != state.tabletId()
              || record.header().getOpening().getSequence() != file.getSequence())) {
        findings.add(
            FileKind.APPENDIX,
            file.getFile(),
            "it is not file " + file.getSequence() + " of its tablet");
        return false;
      }
      while (record != null) {
        record = reader.next();
      }
      reader.requireEndAt(file.getLength());
      return true;
    }
  }

  private Optional<Manifest> read(ManifestPointer pointer) {
    if (!pointer.hasFile()) {
      return Optional.of(Manifest.getDefaultInstance());
    }
    checkWanted.run();
    files.forget(FileKind.MANIFEST, pointer.getFile());
    return findings.read(() -> Manifests.read(files, pointer.getFile()));
  }

  private void checkSuccession(FileId file, Manifest earlier, Manifest later) {
    List<Long> cleaned = later.getCleanedList().stream().map(CleanedAppendix::getSequence).toList();
    long first = earlier.getNextAppendix();
    if (later.getNextAppendix() != first + cleaned.size()
        || !cleaned.equals(LongStream.range(first, first + cleaned.size()).boxed().toList())) {
      findings.add(
          FileKind.MANIFEST,
          file,
          "it does not list the appendix files since the one that it replaces");
    } else if (later.getNextOid() < earlier.getNextOid()) {
      findings.add(FileKind.MANIFEST, file, "it would give out oids again");
    }
  }

  @CanIgnoreReturnValue
  private boolean checkStripes(FileId file, Manifest manifest) {
    Optional<String> fault = layoutFault(manifest);
    if (fault.isPresent()) {
      findings.add(FileKind.MANIFEST, file, fault.get());
      return false;
    }
    Map<ChunkPointer, Boolean> before = checked;
    checked = new HashMap<>();
    for (Stripe stripe : manifest.getStripesList()) {
      List<ChunkPointer> chunks = Stripes.chunks(stripe);
      chunks.stream()
          .filter(chunk -> !before.containsKey(chunk))
          .forEach(chunk -> files.forget(FileKind.BLOCK, chunk.getBlock()));
      for (ChunkPointer chunk : chunks) {
        checked.computeIfAbsent(
            chunk,
            unused ->
                Objects.requireNonNullElseGet(before.get(chunk), () -> checkChunk(stripe, chunk)));
      }
    }
    return !checked.containsValue(false);
  }

  private Optional<String> layoutFault(Manifest manifest) {
    if (manifest.getTabletId() != 0 && manifest.getTabletId() != state.tabletId()) {
      return Optional.of("it belongs to tablet " + manifest.getTabletId());
    }
    long nextOid = 0;
    for (int index = 0; index < manifest.getStripesCount(); index++) {
      Stripe stripe = manifest.getStripes(index);
      int rows = Stripes.rows(stripe);
      if (rows <= 0
          || (!stripe.getOidOffsets().isEmpty()
              && bitmap(stripe.getOidOffsets()).getCardinality() != rows)
          || (!stripe.getLiveRows().isEmpty()
              && bitmap(stripe.getLiveRows()).nextValue(rows) >= 0)) {
        return Optional.of("the oids or live rows of stripe " + index + " do not match its pages");
      }
      StripeOids oids = new StripeOids(stripe);
      if (oids.first() < nextOid || oids.last() >= manifest.getNextOid()) {
        return Optional.of(
            "the oids of stripe " + index + " overlap others, or ones yet to be given out");
      }
      nextOid = oids.last() + 1;
    }
    return Optional.empty();
  }

  /** Decodes each page of a column. Any other chunk has only its checksums checked. */
  private boolean checkChunk(Stripe stripe, ChunkPointer chunk) {
    StripeReader reader = new StripeReader(files, noCache, stripe, new ReadCounters());
    Optional<Column> column =
        stripe.getColumnsList().stream()
            .filter(stored -> stored.getChunk().equals(chunk))
            .flatMap(
                stored ->
                    state.schema().columns().stream()
                        .filter(known -> known.id() == stored.getColumnId()))
            .findAny();
    checkWanted.run();
    return findings
        .read(() -> column.isPresent() ? decodePages(reader, column.get()) : reader.copy(chunk))
        .isPresent();
  }

  private int decodePages(StripeReader reader, Column column) {
    BitSet all = new BitSet();
    all.set(0, reader.pageCount());
    return all.stream()
        .map(page -> reader.page(column.id(), column.type(), page, all).size())
        .sum();
  }

  private static ImmutableRoaringBitmap bitmap(ByteString bytes) {
    return new ImmutableRoaringBitmap(bytes.asReadOnlyByteBuffer().slice());
  }
}
