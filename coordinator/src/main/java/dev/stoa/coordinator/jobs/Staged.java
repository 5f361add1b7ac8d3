package dev.stoa.coordinator.jobs;

import dev.stoa.coordinator.assignment.ServedTablet;
import dev.stoa.coordinator.catalog.CatalogChange;
import dev.stoa.proto.control.TaskResponse;
import java.time.Duration;

/** What a task wrote, the state of the tablet on which it built, and how long it ran. */
public record Staged(ServedTablet tablet, TaskResponse response, Duration took) {
  /** Puts the manifest, if there is one, into a commit. */
  public void install(long tableId, CatalogChange change) {
    if (response.hasManifest()) {
      change.install(tableId, tablet.id(), response.getManifest(), response.getTotals());
    }
  }
}
