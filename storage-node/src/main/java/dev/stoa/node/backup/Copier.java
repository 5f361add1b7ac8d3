package dev.stoa.node.backup;

import dev.stoa.cluster.config.ClusterConfig;
import dev.stoa.cluster.hdfs.BackupStore;
import dev.stoa.cluster.hdfs.Draft;
import dev.stoa.cluster.hdfs.HdfsFileStore;
import dev.stoa.core.block.BlockCopy;
import dev.stoa.core.error.Failure;
import dev.stoa.core.file.Damage;
import dev.stoa.core.file.FileKind;
import dev.stoa.core.file.FileStore;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.control.TaskRequest;
import dev.stoa.proto.control.TaskResponse;
import dev.stoa.proto.format.FileId;
import java.util.OptionalLong;

/** Runs the tasks that copy blocks. They concern no tablet, so any node can. Thread-safe. */
public final class Copier {
  private final ClusterConfig config;
  private final HdfsFileStore cluster;

  private final Runnable afterCopying;

  /** {@code afterCopying} is a pause point, before a task answers. */
  public Copier(ClusterConfig config, HdfsFileStore cluster, Runnable afterCopying) {
    this.afterCopying = afterCopying;
    this.config = config;
    this.cluster = cluster;
  }

  /** Copies those of the blocks that the other side does not have whole. */
  public TaskResponse copy(TaskRequest request, Runnable checkWanted) {
    TaskRequest.Copy task = request.getCopy();
    TaskResponse.Builder response = TaskResponse.newBuilder();
    try (BackupStore backups = BackupStore.open(config, task.getLocation())) {
      FileStore source = task.getRestoring() ? backups : cluster;
      FileStore target = task.getRestoring() ? cluster : backups;
      for (FileId block : task.getBlocksList()) {
        checkWanted.run();
        FileId copy = task.getRestoring() ? BlockCopy.idOfCopy(block, request.getJob()) : block;
        Draft.Contents contents =
            out ->
                BlockCopy.copy(
                    source,
                    block,
                    copy,
                    piece -> {
                      checkWanted.run();
                      response.setBytesWritten(response.getBytesWritten() + piece.remaining());
                      out.accept(piece);
                    });
        boolean exists =
            task.getRestoring()
                ? cluster.exists(FileKind.BLOCK, copy)
                : backups.exists(FileKind.BLOCK, copy);
        OptionalLong present = exists ? lengthIfWhole(target, copy) : OptionalLong.empty();
        if (present.isPresent()) {
          response.setBytesReused(response.getBytesReused() + present.getAsLong());
        } else if (task.getRestoring()) {
          if (exists) {
            throw Damage.in(
                cluster.name(FileKind.BLOCK, copy), "it was whole when this restore wrote it");
          }
          cluster.draft(FileKind.BLOCK, copy, contents).publish();
        } else {
          if (exists) {
            backups.discardDamaged(FileKind.BLOCK, copy);
          }
          backups.write(FileKind.BLOCK, copy, request.getJob(), contents);
        }
      }
    }
    afterCopying.run();
    return response.build();
  }

  private static OptionalLong lengthIfWhole(FileStore store, FileId block) {
    try {
      return OptionalLong.of(BlockCopy.checkedLength(store, block));
    } catch (Failure e) {
      if (e.code() != ErrorCode.CORRUPT_DATA) {
        throw e;
      }
      return OptionalLong.empty();
    }
  }
}
