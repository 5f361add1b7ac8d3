package dev.stoa.coordinator.catalog;

import dev.stoa.cluster.security.UserDirectory;
import dev.stoa.cluster.zookeeper.Fence;
import dev.stoa.cluster.zookeeper.Versioned;
import dev.stoa.cluster.zookeeper.ZooKeeperClient;
import dev.stoa.proto.format.CatalogCommit;
import dev.stoa.proto.format.UserEntry;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.apache.zookeeper.Op;

/** Keeps the copies of the users in ZooKeeper, which all servers read, equal to the catalog's. */
record UserCopies(ZooKeeperClient zooKeeper) {
  /** Returns the operations that must go with a commit. */
  List<Op> following(Users before, CatalogCommit commit) {
    List<Op> operations = new ArrayList<>();
    for (UserEntry entry : commit.getUsersList()) {
      operations.add(write(entry, before.contains(entry.getUser().getName())));
    }
    commit.getRemovedUsersList().forEach(name -> operations.add(Op.delete(path(name), -1)));
    return operations;
  }

  /** Mends what a rebuild of ZooKeeper has left out, and then marks the copies as complete. */
  void restore(Users users, Fence fence) {
    for (String name : zooKeeper.children(zooKeeper.znodes().users())) {
      if (!users.contains(name)) {
        fence.commit(List.of(Op.delete(path(name), -1)), () -> find(name).isEmpty()).requireDone();
      }
    }
    for (UserEntry entry : users.all()) {
      String name = entry.getUser().getName();
      Optional<UserEntry> copy = find(name);
      if (!copy.equals(Optional.of(entry))) {
        fence
            .commit(
                List.of(write(entry, copy.isPresent())),
                () -> find(name).equals(Optional.of(entry)))
            .requireDone();
      }
    }
    if (!UserDirectory.isComplete(zooKeeper)) {
      fence
          .commit(
              List.of(Op.setData(zooKeeper.znodes().users(), new byte[0], 0)),
              () -> UserDirectory.isComplete(zooKeeper))
          .requireDone();
    }
  }

  private Op write(UserEntry entry, boolean exists) {
    String path = path(entry.getUser().getName());
    return exists
        ? Op.setData(path, entry.toByteArray(), -1)
        : zooKeeper.create(path, entry.toByteString());
  }

  private Optional<UserEntry> find(String name) {
    return zooKeeper.find(path(name), UserEntry.parser()).map(Versioned::value);
  }

  private String path(String name) {
    return zooKeeper.znodes().user(name);
  }
}
