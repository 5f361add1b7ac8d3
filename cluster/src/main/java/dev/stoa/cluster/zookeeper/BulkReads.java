package dev.stoa.cluster.zookeeper;

import com.google.common.collect.Lists;
import com.google.protobuf.Parser;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import org.apache.zookeeper.KeeperException;
import org.apache.zookeeper.Op;
import org.apache.zookeeper.OpResult;

/**
 * Reads the znodes of many tablets with few round trips. Like any read, these see ZooKeeper as of
 * some moment after the last {@link ZooKeeperClient#catchUp}, and not all at the same one.
 */
public final class BulkReads {
  /** A tablet seldom has more than a few appendix files. So many tablets may average 2,000. */
  private static final int LISTS_PER_CALL = 32;

  private BulkReads() {}

  /** Returns the values of those of some small znodes that exist, by path. */
  public static <M> Map<String, Versioned<M>> values(
      ZooKeeperClient zooKeeper, Collection<String> paths, Parser<M> parser) {
    Map<String, Versioned<M>> values = new HashMap<>();
    read(zooKeeper, paths, Op::getData, ZooKeeperClient.MAX_OPERATIONS)
        .forEach(
            (path, result) -> {
              OpResult.GetDataResult found = (OpResult.GetDataResult) result;
              values.put(
                  path,
                  new Versioned<>(
                      zooKeeper.parse(path, found.getData(), parser),
                      found.getStat().getVersion()));
            });
    return values;
  }

  /** Returns the children of those of some znodes that exist, by path. Each must have few. */
  static Map<String, List<String>> children(ZooKeeperClient zooKeeper, Collection<String> paths) {
    Map<String, List<String>> children = new HashMap<>();
    read(zooKeeper, paths, Op::getChildren, LISTS_PER_CALL)
        .forEach(
            (path, result) ->
                children.put(path, ((OpResult.GetChildrenResult) result).getChildren()));
    return children;
  }

  private static Map<String, OpResult> read(
      ZooKeeperClient zooKeeper,
      Collection<String> paths,
      Function<String, Op> operation,
      int perCall) {
    Map<String, OpResult> found = new HashMap<>();
    for (List<String> some : Lists.partition(List.copyOf(paths), perCall)) {
      zooKeeper.run(
          client -> {
            List<OpResult> results = client.multi(some.stream().map(operation).toList());
            for (int i = 0; i < some.size(); i++) {
              if (!(results.get(i) instanceof OpResult.ErrorResult error)) {
                found.put(some.get(i), results.get(i));
              } else if (error.getErr() != KeeperException.Code.NONODE.intValue()) {
                throw KeeperException.create(KeeperException.Code.get(error.getErr()), some.get(i));
              }
            }
          });
    }
    return found;
  }
}
