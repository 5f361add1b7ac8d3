package dev.stoa.proto.rpc;

import static org.assertj.core.api.Assertions.assertThat;

import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.ErrorDetail;
import io.grpc.Status;
import java.nio.channels.ClosedChannelException;
import org.junit.jupiter.api.Test;

class ErrorTrailersTest {
  @Test
  void aConnectionThatBreaksInAnyWayIsWorthAnotherTry() {
    ErrorDetail closed =
        read(
            Status.UNKNOWN
                .withDescription("channel closed")
                .withCause(new ClosedChannelException()));

    assertThat(closed.getCode()).isEqualTo(ErrorCode.UNAVAILABLE);
    assertThat(closed.getMessage()).isEqualTo("The call to node:1 failed: channel closed");
    assertThat(
            read(Status.INTERNAL.withCause(new Exception("Stream closed before write"))).getCode())
        .isEqualTo(ErrorCode.UNAVAILABLE);
    assertThat(read(Status.INTERNAL.withDescription("RST_STREAM closed stream")).getCode())
        .isEqualTo(ErrorCode.UNAVAILABLE);
  }

  @Test
  void aFaultAtEitherEndStaysInternal() {
    ErrorDetail reported = ErrorDetail.newBuilder().setCode(ErrorCode.INTERNAL).build();

    assertThat(ErrorTrailers.fromStatus(ErrorTrailers.toStatus(reported), "node:1"))
        .isEqualTo(reported);
    assertThat(read(Status.UNKNOWN.withDescription("Application error")).getCode())
        .isEqualTo(ErrorCode.INTERNAL);
    assertThat(read(Status.UNKNOWN.withCause(new IllegalStateException())).getCode())
        .isEqualTo(ErrorCode.INTERNAL);
  }

  private static ErrorDetail read(Status status) {
    return ErrorTrailers.fromStatus(status.asRuntimeException(), "node:1");
  }
}
