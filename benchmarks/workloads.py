"""Make the benchmark's input folders: python workloads.py OUT [PHOTOGRAPHS]"""

import os
import sys
from itertools import cycle, islice
from pathlib import Path

import numpy as np
from PIL import Image, ImageFilter, ImageOps
from PIL.ImageDraw import ImageDraw

SMALL = (481, 321)


def dead_leaves(seed: int) -> Image.Image:
    """Overlapping discs of all sizes, whose statistics are close to a photograph's."""
    random = np.random.default_rng(seed)
    image = Image.new("RGB", SMALL, "grey")
    canvas = ImageDraw(image)
    for radius in np.minimum(5 / np.sqrt(random.random(900)), 120):
        colour = random.integers(30, 190) + random.integers(0, 50, 3)
        canvas.circle(tuple(random.random(2) * SMALL), radius, tuple(colour))
    seen = np.asarray(image.filter(ImageFilter.GaussianBlur(0.8))) + random.normal(
        0, 3, (*SMALL[::-1], 1)
    )
    return Image.fromarray(seen.clip(0, 255).astype(np.uint8))


def small_jpegs(source: Path | None, out: Path) -> list[Path]:
    """Up to 100 photographs. Those that are not small JPEGs already are made so."""
    paths = []
    suffixes = (".jpg", ".jpeg", ".png", ".tif", ".tiff", ".webp", ".bmp")
    given = source and [p for p in sorted(source.rglob("*")) if p.suffix.lower() in suffixes]
    if given == []:
        sys.exit(f"no photographs in {source}")
    for index in range(min(len(given), 100) if given else 100):
        paths.append(out / f"{index}.jpg")
        with Image.open(given[index]) if given else dead_leaves(index) as image:
            if given and image.format == "JPEG" and sorted(image.size) == sorted(SMALL):
                paths[-1].write_bytes(given[index].read_bytes())
            else:
                ImageOps.fit(image.convert("RGB"), SMALL).save(paths[-1], quality=90)
    return paths


def mosaic(paths: list[Path], first: int) -> Image.Image:
    """9 × 9 photographs: 12.5 megapixels."""
    image = Image.new("RGB", (9 * SMALL[0], 9 * SMALL[1]))
    for place, path in enumerate(islice(cycle(paths), first, first + 81)):
        with Image.open(path) as tile:
            lying = tile if tile.size == SMALL else tile.transpose(Image.Transpose.ROTATE_90)
            image.paste(lying, (place % 9 * SMALL[0], place // 9 * SMALL[1]))
    return image


def main(out: Path, source: Path | None) -> None:
    def folder(name: str) -> Path:
        (out / name).mkdir(parents=True, exist_ok=True)
        return out / name

    photographs = small_jpegs(source, folder("photographs"))
    for count in 1, 500, 2000, 20000:
        links = folder(f"small-{count}")
        for index, path in enumerate(islice(cycle(photographs), count)):
            os.link(path, links / f"{index}.jpg")
    for index in range(6):
        large = mosaic(photographs, 16 * index)
        large.save(folder("large-jpeg") / f"{index}.jpg", quality=90)
        large.save(folder("large-png") / f"{index}.png")
    grey = large.convert("L")
    grey.save(folder("grey-12") / "a.png")
    Image.fromarray(np.tile(np.asarray(grey), (5, 2))).save(folder("grey-125") / "a.png")
    grey.crop((0, 0, 2000, 1000)).save(folder("grey-2") / "a.png")
    large.crop((0, 0, 601, 514)).save(folder("colour-1x") / "a.png")
    large.crop((0, 0, 1901, 1625)).save(folder("colour-10x") / "a.png")


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]) if sys.argv[2:] else None)
