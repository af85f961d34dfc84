# The two images for qemu-system-arm -M mps2-an500.
ROOT = ../..
OUT = $(ROOT)/build/firmware

# The functions of board.h.
BOARD = mps2_an500.c

# tracker.elf runs this preset on frames of this size and rate.
PRESET = eo
WIDTH = 320
HEIGHT = 256
RATE_HZ = 30
# Or else the arguments of export_settings.py, which needs edgetrack installed: 640 512 --config mine.toml
SETTINGS =
PYTHON = python3

CC = arm-none-eabi-gcc
CFLAGS = -std=c99 -Os -Wall -Wextra -Werror -mcpu=cortex-m7 -mthumb -mfloat-abi=hard -mfpu=fpv5-d16 \
         -ffp-contract=off -fno-math-errno -ffunction-sections -fdata-sections -flto=auto -ffat-lto-objects \
         -I. -I.. -I$(ROOT)/cext/detect -I$(ROOT)/cext/track -I$(ROOT)/cext/pipeline -I$(OUT)
LDFLAGS = -nostartfiles --specs=nano.specs -T mps2_an500.ld -Wl,--gc-sections

objects = $(patsubst $(ROOT)/%.c,$(OUT)/%.o,$(wildcard $(ROOT)/$(1)))
DECODER = $(call objects,firmware_io/*decode.c)
ENCODER = $(call objects,firmware_io/*encode.c)
TRACKER = $(call objects,cext/track/*.c)
DETECTOR = $(call objects,cext/detect/*.c)
PIPELINE = $(call objects,cext/pipeline/*.c)
HEADERS = $(wildcard *.h ../*.h $(ROOT)/cext/*/*.h)

.PHONY: all sizes always
all: $(OUT)/receiver.elf $(OUT)/tracker.elf

$(OUT)/receiver.elf: receiver.c $(BOARD) $(DECODER) $(ENCODER)
	$(CC) $(CFLAGS) $(LDFLAGS) $^ -o $@

$(OUT)/tracker.elf: tracker.c $(BOARD) $(PIPELINE) $(DECODER) $(ENCODER) $(TRACKER) $(DETECTOR) always
ifeq ($(SETTINGS),)
	$(CC) $(CFLAGS) -DPRESET='"$(PRESET)"' -DWIDTH=$(WIDTH) -DHEIGHT=$(HEIGHT) -DRATE_HZ=$(RATE_HZ) \
		$(LDFLAGS) $(filter-out always,$^) -lm -o $@
else
	$(PYTHON) export_settings.py $(SETTINGS) > $(OUT)/settings.h
	$(CC) $(CFLAGS) -DOWN_SETTINGS $(LDFLAGS) $(filter-out always,$^) -lm -o $@
endif

$(OUT)/%.o: $(ROOT)/%.c $(HEADERS)
	@mkdir -p $(@D)
	$(CC) $(CFLAGS) -DET_NO_RADAR -c $< -o $@

# The tracker alone, with every call that firmware of one kind makes.
CALLS = defaults size report all ends losses start drop reset
link_tracker = $(CC) $(CFLAGS) -nostartfiles --specs=nano.specs -Wl,--gc-sections,-e,et_tracker_init \
               $(addprefix -u et_tracker_,$(CALLS) $(1)) $^ -lm -o $@
$(OUT)/for-camera.elf: $(TRACKER)
	$(call link_tracker,update watch follow let_go)
$(OUT)/for-radar.elf: $(wildcard $(ROOT)/cext/track/*.c) | $(TRACKER)
	$(call link_tracker,update scan)

size = arm-none-eabi-size --totals $(2) | awk 'END { print "| $(1) | " $$1 + $$2 " | " $$2 + $$3 " |" }'
sizes: all $(OUT)/for-camera.elf $(OUT)/for-radar.elf
	@printf '| Part | Flash, bytes | Static RAM, bytes |\n|---|---|---|\n'
	@$(call size,decoder,$(DECODER))
	@$(call size,encoder,$(ENCODER))
	@$(call size,tracker,$(OUT)/for-camera.elf)
	@$(call size,radar-tracker,$(OUT)/for-radar.elf)
	@$(call size,detector,$(DETECTOR))
	@$(call size,pipeline,$(PIPELINE))
	@$(call size,receiver.elf,$(OUT)/receiver.elf)
	@$(call size,tracker.elf,$(OUT)/tracker.elf)
