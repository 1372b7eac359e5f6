from fuzzydn.media.picture import Picture
def converted(picture: Picture, target: str) -> tuple[Picture, list[str]]:
    return picture, []
