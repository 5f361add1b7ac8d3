package dev.stoa.coordinator.catalog;

import dev.stoa.cluster.hdfs.Draft;
import dev.stoa.cluster.hdfs.HdfsFileStore;
import dev.stoa.cluster.zookeeper.CommitOutcome;
import dev.stoa.cluster.zookeeper.Fence;
import dev.stoa.cluster.zookeeper.Versioned;
import dev.stoa.cluster.zookeeper.ZooKeeperClient;
import dev.stoa.core.error.Failure;
import dev.stoa.core.file.Damage;
import dev.stoa.core.file.FileEnvelope;
import dev.stoa.core.file.FileKind;
import dev.stoa.core.file.FileStore;
import dev.stoa.proto.control.CatalogHead;
import dev.stoa.proto.format.CatalogCommit;
import dev.stoa.proto.format.FileId;
import java.nio.ByteBuffer;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import org.apache.zookeeper.Op;

/** Reads and extends the chain of commits. Only {@link #state} is thread-safe. */
final class Journal {
  private static final int COMMITS_PER_CHECKPOINT = 64;

  private final HdfsFileStore files;
  private final ZooKeeperClient zooKeeper;
  private final Fence fence;
  private final UserCopies userCopies;

  /** The files that this leader has committed, from its latest checkpoint on. */
  private final List<FileId> liveFiles = new ArrayList<>();

  private Versioned<CatalogHead> head;
  private volatile CatalogState state;

  /** Zero at first, so that each leader begins with a checkpoint. */
  private int deltasUntilCheckpoint;

  Journal(HdfsFileStore files, ZooKeeperClient zooKeeper, Fence fence) {
    this.files = files;
    this.zooKeeper = zooKeeper;
    this.fence = fence;
    this.head = readHead(zooKeeper);
    this.state = replay(files, head.value());
    this.userCopies = new UserCopies(zooKeeper);
    userCopies.restore(state.users(), fence);
  }

  CatalogState state() {
    return state;
  }

  List<FileId> liveFiles() {
    return List.copyOf(liveFiles);
  }

  /** Commits a change that has its optime. Fails with nothing changed if HDFS refuses the file. */
  CommitOutcome append(CatalogCommit.Builder change) {
    change
        .setVersion(state.version() + 1)
        .setLeaderEpoch(fence.epoch())
        .setNextId(Math.max(change.getNextId(), state.nextId()));
    if (head.value().hasFile()) {
      change.setParent(head.value().getFile());
    }
    CatalogCommit delta = change.build();
    CatalogState next = state.apply(delta);
    boolean checkpoint = deltasUntilCheckpoint == 0;
    FileId file = files.newId(delta.getOptime());
    byte[] bytes =
        FileEnvelope.wrap(FileKind.CATALOG, file, checkpoint ? next.asCheckpoint(delta) : delta);
    Draft draft = files.draft(FileKind.CATALOG, file, out -> out.accept(ByteBuffer.wrap(bytes)));

    CatalogHead newHead = CatalogHead.newBuilder().setFile(file).setVersion(next.version()).build();
    CommitOutcome outcome = publish(draft, newHead, userCopies.following(state.users(), delta));
    if (outcome instanceof CommitOutcome.Done) {
      head = new Versioned<>(newHead, head.version() + 1);
      deltasUntilCheckpoint = (checkpoint ? COMMITS_PER_CHECKPOINT : deltasUntilCheckpoint) - 1;
      state = next;
      if (checkpoint) {
        liveFiles.clear();
      }
      liveFiles.add(file);
    }
    return outcome;
  }

  /**
   * Names the file, and moves the head to it. A named file may become the head even if ZooKeeper
   * refuses, through a {@link JournalHead}, so from then on the commit cannot be called rejected.
   */
  private CommitOutcome publish(Draft draft, CatalogHead newHead, List<Op> alongside) {
    if (isDeposed()) {
      return new CommitOutcome.Rejected("its term has ended");
    }
    try {
      draft.publish();
    } catch (Failure e) {
      fence.abandon();
      return new CommitOutcome.Unknown("HDFS did not confirm it");
    }
    List<Op> operations = new ArrayList<>(alongside);
    operations.add(Op.setData(zooKeeper.znodes().catalog(), newHead.toByteArray(), head.version()));
    CommitOutcome outcome =
        fence.commit(operations, () -> readHead(zooKeeper).value().equals(newHead));
    return outcome instanceof CommitOutcome.Rejected rejected
        ? new CommitOutcome.Unknown(rejected.reason())
        : outcome;
  }

  /** Returns false if ZooKeeper is silent, since the commit itself waits that out. */
  private boolean isDeposed() {
    try {
      fence.verify();
      return false;
    } catch (Failure e) {
      return fence.isBroken();
    }
  }

  private static Versioned<CatalogHead> readHead(ZooKeeperClient zooKeeper) {
    return zooKeeper.read(zooKeeper.znodes().catalog(), CatalogHead.parser());
  }

  static CatalogState replay(FileStore files, CatalogHead head) {
    if (!head.hasFile()) {
      return CatalogState.EMPTY;
    }
    Deque<CatalogCommit> oldestFirst = new ArrayDeque<>();
    FileId file = head.getFile();
    do {
      CatalogCommit commit = files.readMetadata(FileKind.CATALOG, file, CatalogCommit.parser());
      long expected = head.getVersion() - oldestFirst.size();
      if (commit.getVersion() != expected) {
        throw Damage.in(
            files.name(FileKind.CATALOG, file),
            "it holds version " + commit.getVersion() + " in place of " + expected);
      }
      oldestFirst.addFirst(commit);
      file = commit.getParent();
    } while (!oldestFirst.getFirst().getCheckpoint());
    CatalogState state = CatalogState.EMPTY;
    for (CatalogCommit commit : oldestFirst) {
      state = state.apply(commit);
    }
    return state;
  }
}
