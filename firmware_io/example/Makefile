# The two images for qemu-system-arm -M mps2-an500. tracker.elf needs edgetrack installed, for its settings.
ROOT = ../..
OUT = $(ROOT)/build/firmware
PYTHON = python3
SETTINGS = 320 256 --preset eo

CC = arm-none-eabi-gcc
CFLAGS = -std=c99 -Os -Wall -Wextra -Werror -mcpu=cortex-m7 -mthumb -mfloat-abi=hard -mfpu=fpv5-d16 \
         -ffp-contract=off -fno-math-errno -ffunction-sections -fdata-sections \
         -I.. -I$(ROOT)/cext/detect -I$(ROOT)/cext/track -I$(OUT)
LDFLAGS = -nostartfiles --specs=nano.specs -T mps2_an500.ld -Wl,--gc-sections

objects = $(patsubst $(ROOT)/%.c,$(OUT)/%.o,$(wildcard $(ROOT)/$(1)))
DECODER = $(call objects,firmware_io/*decode.c)
ENCODER = $(call objects,firmware_io/*encode.c)
TRACKER = $(call objects,cext/track/*.c)
DETECTOR = $(call objects,cext/detect/*.c)
HEADERS = $(wildcard *.h ../*.h $(ROOT)/cext/*/*.h)

.PHONY: all sizes always
all: $(OUT)/receiver.elf $(OUT)/tracker.elf

$(OUT)/receiver.elf: receiver.c mps2_an500.c $(DECODER) $(ENCODER)
	$(CC) $(CFLAGS) $(LDFLAGS) $^ -o $@

$(OUT)/tracker.elf: tracker.c mps2_an500.c $(ENCODER) $(TRACKER) $(DETECTOR) always
	$(PYTHON) export_settings.py $(SETTINGS) > $(OUT)/settings.h
	$(CC) $(CFLAGS) $(LDFLAGS) $(filter-out always,$^) -lm -o $@

$(OUT)/%.o: $(ROOT)/%.c $(HEADERS)
	@mkdir -p $(@D)
	$(CC) $(CFLAGS) -c $< -o $@

size = arm-none-eabi-size --totals $(2) | awk 'END { print "| $(1) | " $$1 + $$2 " | " $$2 + $$3 " |" }'
sizes: all
	@printf '| Part | Flash, bytes | Static RAM, bytes |\n|---|---|---|\n'
	@$(call size,decoder,$(DECODER))
	@$(call size,encoder,$(ENCODER))
	@$(call size,tracker,$(TRACKER))
	@$(call size,detector,$(DETECTOR))
	@$(call size,receiver.elf,$(OUT)/receiver.elf)
	@$(call size,tracker.elf,$(OUT)/tracker.elf)
