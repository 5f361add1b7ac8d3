package dev.stoa.cluster.hdfs;

import static org.assertj.core.api.Assertions.assertThat;

import org.apache.hadoop.ipc.RemoteException;
import org.apache.hadoop.ipc.RetriableException;
import org.junit.jupiter.api.Test;

class RefusalTest {
  @Test
  void seesTheSafeModeOfANameNodeThatHasAStandby() {
    String retriable = RetriableException.class.getName();
    String safeMode = "org.apache.hadoop.hdfs.server.namenode.SafeModeException: Cannot create";

    assertThat(Refusal.behind(new RemoteException(retriable, safeMode)))
        .contains(Refusal.SAFE_MODE);
    assertThat(Refusal.behind(new RemoteException(retriable, "Server too busy"))).isEmpty();
  }
}
