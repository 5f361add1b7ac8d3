package dev.stoa.cluster.zookeeper;

import dev.stoa.cluster.config.SecurityConfig;
import dev.stoa.core.error.Failure;
import java.util.List;
import org.apache.curator.framework.api.ACLProvider;
import org.apache.curator.utils.ZKPaths;
import org.apache.zookeeper.KeeperException;
import org.apache.zookeeper.ZooDefs;
import org.apache.zookeeper.ZooKeeper;
import org.apache.zookeeper.data.ACL;

/**
 * Who may touch a cluster's znodes: with authentication only its servers, and else anyone. The
 * znodes above its root are shared with others, and stay open.
 */
record Acls(Znodes znodes, boolean closed) implements ACLProvider {
  @Override
  public List<ACL> getDefaultAcl() {
    return closed ? ZooDefs.Ids.CREATOR_ALL_ACL : ZooDefs.Ids.OPEN_ACL_UNSAFE;
  }

  @Override
  public List<ACL> getAclForPath(String path) {
    return znodes.root().startsWith(path + "/") ? ZooDefs.Ids.OPEN_ACL_UNSAFE : getDefaultAcl();
  }

  /**
   * Closes the znodes of a cluster that ran without authentication. A znode is closed before its
   * children are listed, except for the root, which comes last and so marks the work as done.
   */
  void closeExisting(ZooKeeper client) throws KeeperException, InterruptedException {
    if (!closed || !isOpen(client)) {
      return;
    }
    boolean inUse =
        !client.getChildren(znodes.nodes(), false).isEmpty()
            || !client.getChildren(znodes.election(), false).isEmpty();
    if (inUse && isOpen(client)) { // Asked again, since another like this one may have come first.
      throw Failure.invalidRequest(
          "This cluster has servers that run without authentication. Stop them all, let their sessions end, and then start each with '%s'.",
          SecurityConfig.SECRET_FILE);
    }
    closeBelow(client, znodes.root());
    client.setACL(znodes.root(), getDefaultAcl(), -1);
  }

  private boolean isOpen(ZooKeeper client) throws KeeperException, InterruptedException {
    return client.getACL(znodes.root(), null).stream()
        .anyMatch(acl -> acl.getId().equals(ZooDefs.Ids.ANYONE_ID_UNSAFE));
  }

  private void closeBelow(ZooKeeper client, String parent)
      throws KeeperException, InterruptedException {
    for (String child : client.getChildren(parent, false)) {
      String path = ZKPaths.makePath(parent, child);
      try {
        client.setACL(path, getDefaultAcl(), -1);
        closeBelow(client, path);
      } catch (KeeperException.NoNodeException ephemeral) {
        // It has gone since it was listed.
      }
    }
  }
}
