"""The stem and three stages of ResNet-18 (He et al., 2016) under a light top-down decoder."""

import torch
from huggingface_hub import hf_hub_download
from safetensors.torch import load_file
from torch import Tensor, nn
from torch.nn import functional

PRETRAINED = "timm/resnet18.a1_in1k"
STRIDE = 16  # of the coarsest features: a picture's sides must be multiples of it
MEAN, DEVIATION = (0.485, 0.456, 0.406), (0.229, 0.224, 0.225)  # ImageNet's
PRIOR_LOGIT = -3.4  # edges are rare, and starting there saves the steps spent finding that out


def convolution(inputs: int, outputs: int, size: int, stride: int = 1) -> nn.Conv2d:
    """One without a bias, for a batch norm to follow."""
    return nn.Conv2d(inputs, outputs, size, stride, padding=size // 2, bias=False)


def normalised(inputs: int, outputs: int, size: int, stride: int = 1) -> nn.Sequential:
    return nn.Sequential(convolution(inputs, outputs, size, stride), nn.BatchNorm2d(outputs))


class Block(nn.Module):
    """A residual block. One that widens also halves the size."""

    def __init__(self, inputs: int, outputs: int) -> None:
        super().__init__()
        stride = outputs // inputs
        self.conv1 = convolution(inputs, outputs, 3, stride)
        self.bn1 = nn.BatchNorm2d(outputs)
        self.conv2 = convolution(outputs, outputs, 3)
        self.bn2 = nn.BatchNorm2d(outputs)
        self.downsample = normalised(inputs, outputs, 1, stride) if stride > 1 else nn.Identity()

    def forward(self, features: Tensor) -> Tensor:
        residual = self.bn2(self.conv2(self.bn1(self.conv1(features)).relu_()))
        return residual.add_(self.downsample(features)).relu_()


class Encoder(nn.Module):
    """Features at 1/2, 1/4, 1/8 and 1/16 of the size. Names are as in the pretrained file."""

    def __init__(self) -> None:
        super().__init__()
        self.conv1 = convolution(3, 64, 7, stride=2)
        self.bn1 = nn.BatchNorm2d(64)
        self.layer1 = nn.Sequential(Block(64, 64), Block(64, 64))
        self.layer2 = nn.Sequential(Block(64, 128), Block(128, 128))
        self.layer3 = nn.Sequential(Block(128, 256), Block(256, 256))

    def forward(self, pictures: Tensor) -> tuple[Tensor, Tensor, Tensor, Tensor]:
        half = self.bn1(self.conv1(pictures)).relu_()
        quarter = self.layer1(functional.max_pool2d(half, 3, stride=2, padding=1))
        eighth = self.layer2(quarter)
        return half, quarter, eighth, self.layer3(eighth)

    def load_pretrained(self) -> None:
        """Take the weights learned on ImageNet."""
        saved = load_file(hf_hub_download(PRETRAINED, "model.safetensors"))
        self.load_state_dict({name: saved[name] for name in self.state_dict()})


class Level(nn.Module):
    """Joins the encoder's features of one size to what was made of the coarser ones."""

    def __init__(self, inputs: int, width: int, outputs: int) -> None:
        super().__init__()
        self.side = normalised(inputs, width, 1)
        self.mix = normalised(width, outputs, 3)

    def forward(self, features: Tensor, coarser: Tensor | None = None) -> Tensor:
        joined = self.side(features)
        if coarser is not None:
            joined = joined + functional.interpolate(coarser, scale_factor=2, mode="bilinear")
        return self.mix(joined.relu_()).relu_()


class Decoder(nn.Module):
    """Narrows as the size grows, since a channel costs four times as much at each level."""

    def __init__(self) -> None:
        super().__init__()
        self.levels = nn.ModuleList(
            [Level(256, 96, 64), Level(128, 64, 48), Level(64, 48, 24), Level(64, 24, 16)]
        )
        self.head = nn.Conv2d(16, 4, 3, padding=1)
        nn.init.zeros_(self.head.weight)  # the four pixels of a cell start alike: no chequering
        nn.init.constant_(self.head.bias, PRIOR_LOGIT)

    def forward(self, pyramid: tuple[Tensor, ...]) -> Tensor:
        decoded = None
        for level, features in zip(self.levels, reversed(pyramid), strict=True):
            decoded = level(features, decoded)
        return functional.pixel_shuffle(self.head(decoded), 2)


class Network(nn.Module):
    """From N × 3 × H × W, RGB from 0 to 1, to N × 1 × H × W, the logit of an edge."""

    def __init__(self) -> None:
        super().__init__()
        self.register_buffer("mean", torch.tensor(MEAN).view(1, 3, 1, 1))
        self.register_buffer("deviation", torch.tensor(DEVIATION).view(1, 3, 1, 1))
        self.encoder = Encoder()
        self.decoder = Decoder()

    def forward(self, pictures: Tensor) -> Tensor:
        return self.decoder(self.encoder((pictures - self.mean) / self.deviation))
