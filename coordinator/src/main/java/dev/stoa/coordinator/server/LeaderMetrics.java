package dev.stoa.coordinator.server;

import dev.stoa.cluster.monitoring.Metrics;
import java.util.function.ToDoubleFunction;

/** The state of the cluster as metrics. Only the leader knows it, so a standby shows NaN. */
final class LeaderMetrics {
  private final Metrics metrics;
  private final Election election;

  private LeaderMetrics(Metrics metrics, Election election) {
    this.metrics = metrics;
    this.election = election;
  }

  static void addTo(Metrics metrics, Election election) {
    metrics.gauge(
        "stoa.leader",
        "Whether this coordinator leads",
        () -> election.findTerm().isPresent() ? 1 : 0);
    LeaderMetrics leader = new LeaderMetrics(metrics, election);
    leader.gauge(
        "stoa.leader.epoch", "Rises with each change of leader", term -> term.leader().getEpoch());
    leader.gauge("stoa.cluster.nodes", "Live nodes", term -> term.assignments().liveNodes().size());
    leader.gauge("stoa.cluster.tables", "Tables", term -> term.catalog().visibleTables().size());
    leader.gauge(
        "stoa.cluster.tablets", "Tablets of all tables", term -> StatusReports.owners(term).size());
    leader.gauge(
        "stoa.cluster.unserved.tablets",
        "Tablets without an owner",
        term -> StatusReports.owners(term).count(""));
    leader.gauge("stoa.cluster.loads", "Open loads", term -> term.loads().openIds().size());
    leader.gauge("stoa.cluster.jobs", "Running jobs", term -> term.jobs().runningIds().size());
    metrics.counter(
        "stoa.job.failures",
        "Jobs that have failed in this term as leader",
        () -> election.findTerm().map(term -> term.jobs().failures()).orElse(0L));
  }

  private void gauge(String name, String help, ToDoubleFunction<Term> value) {
    metrics.gauge(
        name, help, () -> election.findTerm().map(value::applyAsDouble).orElse(Double.NaN));
  }
}
