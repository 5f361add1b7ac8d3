package dev.stoa.coordinator.assignment;

import dev.stoa.proto.control.NodeRecord;
import dev.stoa.proto.control.OwnedTablet;

/** A tablet's committed state and epoch, with the owner that has acknowledged them. */
public record ServedTablet(NodeRecord node, OwnedTablet tablet) {
  public long id() {
    return tablet.getEntry().getId();
  }

  public boolean isRetired() {
    return tablet.getEntry().getRetired() != 0;
  }
}
