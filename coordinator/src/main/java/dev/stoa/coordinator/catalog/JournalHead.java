package dev.stoa.coordinator.catalog;

import dev.stoa.cluster.hdfs.HdfsFileStore;
import dev.stoa.core.error.Failure;
import dev.stoa.core.file.FileKind;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.control.CatalogHead;
import dev.stoa.proto.format.CatalogCommit;
import dev.stoa.proto.format.FileId;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/**
 * The catalog's newest commit, as HDFS alone tells it.
 *
 * <p>A leader names a file only once it has built on all that was acknowledged, and reports no
 * named file as refused. So the greatest by epoch and version holds every acknowledged commit, and
 * beyond them at most one whose outcome was unknown.
 */
public record JournalHead(CatalogHead head, long leaderEpoch, CatalogState state) {
  private record Candidate(FileId file, long leaderEpoch, long version, long optime) {}

  private static final Comparator<Candidate> ORDER =
      Comparator.comparingLong(Candidate::leaderEpoch)
          .thenComparingLong(Candidate::version)
          .thenComparingLong(Candidate::optime);

  /** Fails, and does not fall back on an older commit, if a file that may matter is damaged. */
  public static JournalHead find(HdfsFileStore files) {
    List<FileId> written = new ArrayList<>();
    files.list(
        FileKind.CATALOG,
        (id, length) -> {
          if (length > 0) {
            written.add(id);
          }
        });
    List<Candidate> whole = new ArrayList<>();
    Map<FileId, Failure> damaged = new HashMap<>();
    for (FileId id : written) {
      try {
        CatalogCommit commit = files.readMetadata(FileKind.CATALOG, id, CatalogCommit.parser());
        whole.add(
            new Candidate(id, commit.getLeaderEpoch(), commit.getVersion(), commit.getOptime()));
      } catch (Failure e) {
        if (e.code() != ErrorCode.CORRUPT_DATA) {
          throw e;
        }
        if (files.isClosed(FileKind.CATALOG, id)) { // Else its writer never got as far as a commit.
          damaged.put(id, e);
        }
      }
    }
    Optional<Candidate> greatest = whole.stream().max(ORDER);
    damaged.forEach(
        (id, failure) -> {
          if (id.getJob() > greatest.map(Candidate::optime).orElse(0L)) {
            throw Failure.causedBy(
                failure,
                ErrorCode.CORRUPT_DATA,
                "%s It may hold the catalog's latest commit; to give that up, move the file away.",
                failure.getMessage());
          }
        });
    Candidate last =
        greatest.orElseThrow(
            () ->
                Failure.of(
                    ErrorCode.CORRUPT_DATA,
                    "The catalog under %s has no commit. Restore a backup into a new cluster.",
                    files.root()));
    CatalogHead head =
        CatalogHead.newBuilder().setFile(last.file()).setVersion(last.version()).build();
    return new JournalHead(head, last.leaderEpoch(), Journal.replay(files, head));
  }
}
