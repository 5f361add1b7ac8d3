package dev.stoa.core.stripe;

import static org.assertj.core.api.Assertions.assertThat;

import dev.stoa.core.vector.PackedVector;
import dev.stoa.proto.format.ChunkPointer;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class PageCacheTest {
  private static final int BYTES = 1 << 20;
  private static final int PAGE_BYTES = 4096;
  private static final int PAGES = BYTES / PAGE_BYTES;
  private static final ChunkPointer CHUNK = ChunkPointer.getDefaultInstance();

  private final PageCache cache = new PageCache(BYTES);

  @Test
  void derivedValuesPushOutPagesThatWereOnceReadOften() {
    for (int page = 0; page < PAGES; page++) {
      cache.putPage(CHUNK, page, PackedVector.constant(0, PAGE_BYTES));
    }
    for (int read = 0; read < 20 * PAGES; read++) {
      var unused = cache.page(CHUNK, read % PAGES);
    }

    derive(PAGES / 3);

    assertThat(IntStream.range(0, PAGES / 3)).allMatch(key -> cache.derived(key) != null);
    assertThat(cache.bytes()).isBetween(BYTES * 9L / 10, (long) BYTES);
  }

  @Test
  void andOthersThatWereOnceReadOften() {
    derive(PAGES);
    for (int read = 0; read < 20 * PAGES; read++) {
      var unused = cache.derived(read % PAGES);
    }

    IntStream.range(-PAGES / 3, 0).forEach(key -> cache.putDerived(key, () -> PAGE_BYTES));

    assertThat(IntStream.range(-PAGES / 3, 0)).allMatch(key -> cache.derived(key) != null);
  }

  @Test
  void theyTakeAtMostHalfAndCountOnce() {
    derive(3 * PAGES);
    derive(3 * PAGES);

    assertThat(cache.bytes()).isBetween(BYTES * 4L / 10, BYTES / 2L);
  }

  private void derive(int count) {
    for (int key = 0; key < count; key++) {
      cache.putDerived(key, () -> PAGE_BYTES);
    }
  }
}
