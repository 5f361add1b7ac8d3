package dev.stoa.cluster.appendix;

import dev.stoa.cluster.hdfs.GrowingFile;
import dev.stoa.cluster.hdfs.GrowingFiles;
import dev.stoa.cluster.hdfs.HdfsFileStore;
import dev.stoa.cluster.zookeeper.AppendixRegistry;
import dev.stoa.cluster.zookeeper.ZooKeeperClient;
import dev.stoa.core.error.Failure;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.format.FileId;
import java.util.ArrayList;
import java.util.List;

/** A tablet's appendix files on HDFS, listed in ZooKeeper. */
public final class HdfsAppendixStore implements AppendixStore {
  private final GrowingFiles files;
  private final AppendixRegistry registry;
  private final long tabletId;

  public HdfsAppendixStore(
      HdfsFileStore files, ZooKeeperClient zooKeeper, long tableId, long tabletId, long epoch) {
    this.files = new GrowingFiles(files);
    this.registry = new AppendixRegistry(zooKeeper, tableId, tabletId, epoch);
    this.tabletId = tabletId;
  }

  @Override
  public List<FileId> recover(long firstSequence) {
    List<FileId> found = new ArrayList<>();
    registry
        .list()
        .tailMap(firstSequence)
        .forEach(
            (sequence, registration) -> {
              if (sequence != firstSequence + found.size()) {
                throw Failure.of(
                    ErrorCode.CORRUPT_DATA,
                    "ZooKeeper does not list appendix file %d of tablet %d. See `stoa admin rebuild`.",
                    firstSequence + found.size(),
                    tabletId);
              }
              if (registration.getCreated()) {
                files.fence(registration.getFile());
                found.add(registration.getFile());
              } else {
                registry.remove(sequence); // Nothing was written to it.
              }
            });
    return found;
  }

  @Override
  public GrowingFile create(long sequence, FileId id) {
    boolean again = registry.announce(sequence, id);
    GrowingFile stream = files.create(id, again);
    try {
      registry.confirm(sequence, id);
      return stream;
    } catch (RuntimeException e) {
      stream.abandon();
      throw e;
    }
  }

  @Override
  public void release(long endSequence) {
    registry.list().headMap(endSequence).keySet().forEach(registry::remove);
  }
}
