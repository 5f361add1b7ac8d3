package dev.stoa.deploy.rebuild;

import com.google.common.collect.ArrayListMultimap;
import com.google.common.collect.ListMultimap;
import dev.stoa.cluster.hdfs.GrowingFiles;
import dev.stoa.cluster.hdfs.HdfsFileStore;
import dev.stoa.cluster.rpc.Calls;
import dev.stoa.core.error.Failure;
import dev.stoa.core.file.FileKind;
import dev.stoa.node.appendix.LogRecord;
import dev.stoa.node.appendix.RecordReader;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.format.AppendixRecord;
import dev.stoa.proto.format.FileId;
import dev.stoa.proto.format.Manifest;
import dev.stoa.proto.format.TableEntry;
import dev.stoa.proto.format.TabletEntry;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.stream.LongStream;

/**
 * Finds each tablet's appendix files by their first records. A file is registered before anything
 * is written to it, so one that has a record belongs to its tablet's queue. A registered file may
 * also be empty, and then shows only as a gap.
 */
final class AppendixSearch {
  /** Most of the time goes to waiting for HDFS to close the files that were left open. */
  private static final int THREADS = 64;

  private record Found(FileId file, AppendixRecord.Opening opening) {}

  private final HdfsFileStore files;
  private final GrowingFiles growing;
  private final Set<FileId> known;
  private final ListMultimap<Long, Found> byTablet = ArrayListMultimap.create();

  /** Takes every appendix file from its writer, and reads its first record. */
  AppendixSearch(HdfsFileStore files) {
    this.files = files;
    this.growing = new GrowingFiles(files);
    this.known = list(files);
    ExecutorService threads = Executors.newFixedThreadPool(THREADS);
    try {
      List<CompletableFuture<Optional<Found>>> reads =
          known.stream().map(id -> CompletableFuture.supplyAsync(() -> read(id), threads)).toList();
      reads.forEach(
          read ->
              read.join().ifPresent(found -> byTablet.put(found.opening().getTabletId(), found)));
    } catch (RuntimeException e) {
      throw Calls.toFailure(e);
    } finally {
      threads.shutdownNow();
    }
  }

  /** Returns the files that a tablet's manifest does not include, by sequence number. */
  Map<Long, FileId> uncleaned(TableEntry table, TabletEntry tablet) {
    List<Found> found = new ArrayList<>(byTablet.get(tablet.getId()));
    found.sort(Comparator.comparingLong(file -> file.opening().getSequence()));
    Map<Long, FileId> queue = new TreeMap<>();
    if (found.isEmpty()) {
      return queue;
    }
    OptionalLong first = firstUncleaned(tablet);
    long next = first.orElse(0);
    for (Found file : found) {
      long sequence = file.opening().getSequence();
      if (sequence < first.orElse(0)) {
        continue;
      }
      if (first.isPresent() && sequence > next) {
        if (file.opening().getPreviousLength() != 0) {
          throw Failure.of(
              ErrorCode.CORRUPT_DATA,
              "The appendix file before %s, of table '%s', is missing. Put it back; or, to give up its writes and all later ones to tablet %d, move the later files away.",
              name(file.file()),
              table.getName(),
              tablet.getId());
        }
        LongStream.range(next, sequence)
            .forEach(gap -> queue.put(gap, emptyFile(file.file().getJob())));
      }
      FileId rival = queue.put(sequence, file.file());
      if (rival != null) {
        throw Failure.of(
            ErrorCode.CORRUPT_DATA,
            "%s and %s both claim to be file %d of tablet %d. Move away the one that does not belong.",
            name(rival),
            name(file.file()),
            sequence,
            tablet.getId());
      }
      next = sequence + 1;
    }
    return queue;
  }

  /** Returns whether another has made an appendix file since the search began. */
  boolean hasNewFiles() {
    return !known.containsAll(list(files));
  }

  /**
   * A damaged manifest must not keep the other tablets from being served. Its tablet gets all its
   * files, of which the owner ignores the cleaned ones once the manifest is back.
   */
  private OptionalLong firstUncleaned(TabletEntry tablet) {
    try {
      return OptionalLong.of(
          tablet.hasManifest()
              ? files
                  .readMetadata(
                      FileKind.MANIFEST, tablet.getManifest().getFile(), Manifest.parser())
                  .getNextAppendix()
              : 0);
    } catch (Failure e) {
      if (e.code() != ErrorCode.CORRUPT_DATA) {
        throw e;
      }
      return OptionalLong.empty();
    }
  }

  private Optional<Found> read(FileId id) {
    growing.fence(id);
    try (RecordReader reader = new RecordReader(files, id)) {
      LogRecord first = reader.next();
      return first == null
          ? Optional.empty()
          : Optional.of(new Found(id, first.header().getOpening()));
    } catch (Failure e) {
      throw e.code() == ErrorCode.CORRUPT_DATA
          ? Failure.causedBy(
              e,
              e.code(),
              "%s It may hold acknowledged writes; to give them up, move the file away.",
              e.getMessage())
          : e;
    } finally {
      files.forget(FileKind.APPENDIX, id);
    }
  }

  private FileId emptyFile(long job) {
    FileId id = files.newId(job);
    growing.create(id, /* again= */ false).close();
    known.add(id);
    return id;
  }

  private String name(FileId id) {
    return files.name(FileKind.APPENDIX, id);
  }

  private static Set<FileId> list(HdfsFileStore files) {
    Set<FileId> ids = new HashSet<>();
    files.list(FileKind.APPENDIX, (id, length) -> ids.add(id));
    return ids;
  }
}
