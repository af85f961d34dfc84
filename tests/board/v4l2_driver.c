/* A USB camera's answers. Node 0 captures, node 1 carries metadata, and node 2 has failed. */
#include <linux/videodev2.h>
#include <string.h>

static int list_size(struct v4l2_frmsizeenum *size)
{
    if (size->pixel_format == V4L2_PIX_FMT_YUYV) {
        size->type = V4L2_FRMSIZE_TYPE_DISCRETE;
        size->discrete = (struct v4l2_frmsize_discrete){256, 192 * (size->index + 1)};
        return size->index > 1;
    }
    size->type = V4L2_FRMSIZE_TYPE_STEPWISE;
    size->stepwise = (struct v4l2_frmsize_stepwise){32, 1920, 2, 16, 1080, 2};
    return size->index > 0;
}

int answer(int node, unsigned request, void *data)
{
    struct v4l2_capability *can = data;
    struct v4l2_fmtdesc *format = data;
    switch (node == 2 ? 0 : request) {
    case VIDIOC_QUERYCAP:
        memcpy(can->driver, "uvcvideo", 9);
        memcpy(can->card, "Thermal", 8);
        can->capabilities = V4L2_CAP_DEVICE_CAPS | V4L2_CAP_VIDEO_CAPTURE | V4L2_CAP_META_CAPTURE;
        can->device_caps = node ? V4L2_CAP_META_CAPTURE : V4L2_CAP_VIDEO_CAPTURE;
        return 0;
    case VIDIOC_ENUM_FMT:
        format->pixelformat = format->index ? V4L2_PIX_FMT_H264 : V4L2_PIX_FMT_YUYV;
        return format->index > 1 || format->type != V4L2_BUF_TYPE_VIDEO_CAPTURE;
    case VIDIOC_ENUM_FRAMESIZES:
        return list_size(data);
    default:
        return 1;
    }
}
