package dev.stoa.cluster.zookeeper;

import java.util.HexFormat;

/** The paths of everything that a cluster keeps in ZooKeeper. */
public record Znodes(String root) {
  /** Holds a {@code ClusterIdentity}. */
  public String identity() {
    return root + "/identity";
  }

  /** Ephemeral; exists while a {@link Rebuilding} does. */
  public String rebuild() {
    return root + "/rebuild";
  }

  /** The parent of the coordinators' ephemeral candidacies. */
  public String election() {
    return root + "/election";
  }

  /** Holds a {@code LeaderRecord}. Its version is what a {@link Fence} checks. */
  public String leader() {
    return root + "/leader";
  }

  /** Holds the {@code CatalogHead}. */
  public String catalog() {
    return root + "/catalog";
  }

  public String nodes() {
    return root + "/nodes";
  }

  /** Ephemeral; holds a {@code NodeRecord}. */
  public String node(long incarnation) {
    return nodes() + "/" + HexFormat.of().toHexDigits(incarnation);
  }

  /** The parent of an empty, ephemeral znode for each node that wants no tablets. */
  public String draining() {
    return root + "/draining";
  }

  public String draining(long incarnation) {
    return draining() + "/" + HexFormat.of().toHexDigits(incarnation);
  }

  /** Holds the {@code ClockCeiling} of all former owners of tablets. */
  public String ceilings() {
    return root + "/ceilings";
  }

  /** Holds a node's {@code ClockCeiling}, and outlasts the node. */
  public String ceiling(long incarnation) {
    return ceilings() + "/" + HexFormat.of().toHexDigits(incarnation);
  }

  public String loads() {
    return root + "/loads";
  }

  /** Holds a {@code LoadRecord}. */
  public String load(long id) {
    return loads() + "/" + HexFormat.of().toHexDigits(id);
  }

  public String keptSnapshots() {
    return root + "/kept";
  }

  /** Holds a {@code KeptSnapshot}. */
  public String keptSnapshot(long id) {
    return keptSnapshots() + "/" + HexFormat.of().toHexDigits(id);
  }

  /** Empty. Its version is zero until a leader has filled it. */
  public String users() {
    return root + "/users";
  }

  /** Holds a copy of the catalog's {@code UserEntry}. */
  public String user(String name) {
    return users() + "/" + name;
  }

  public String tablets() {
    return root + "/tablets";
  }

  /** The parent of one table's tablets, which keeps every list of children short. */
  public String tablets(long tableId) {
    return tablets() + "/" + tableId;
  }

  /** Holds an {@code OwnerRecord}. */
  public String tablet(long tableId, long tabletId) {
    return tablets(tableId) + "/" + tabletId;
  }

  /** Holds an {@code AppendixRegistration}. */
  public String appendix(long tableId, long tabletId, long sequence) {
    return tablet(tableId, tabletId) + "/" + sequence;
  }
}
